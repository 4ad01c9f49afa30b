local config = require("fslive.config")
local coverage = require("fslive.coverage")
local output = require("fslive.output")
local results = require("fslive.results")
local server = require("fslive.server")
local tests = require("fslive.tests")

local M = {}

local status = ""

local highlights = {
  FslivePassed = { ctermfg = "Green", fg = "#4eaa5b" },
  FsliveFailed = { link = "DiagnosticError" },
  FsliveStale = { link = "Comment" },
  FsliveSkipped = { link = "Comment" },
  FsliveResult = { link = "DiagnosticInfo" },
  FsliveCovered = { link = "FslivePassed" },
  FslivePartial = { link = "DiagnosticWarn" },
  FsliveUncovered = { link = "FsliveFailed" },
}

local function define_highlights()
  for name, look in pairs(highlights) do
    local words = look.link and "link %s " .. look.link or ("%%s ctermfg=%s guifg=%s"):format(look.ctermfg, look.fg)
    vim.cmd("highlight default " .. words:format(name))
  end
end

local function show_status(news)
  status = news.text
  vim.cmd("redrawstatus!")
  vim.cmd("silent doautocmd <nomodeline> User FsliveStatus")
end

local listeners = {
  ["fslive/status"] = show_status,
  ["fslive/tests"] = tests.update,
  ["fslive/coverage"] = coverage.update,
  ["fslive/output"] = output.append,
  ["fslive/evaluated"] = results.show,
  ["fslive/reloaded"] = function(news)
    vim.notify(news.text, news.ok and vim.log.levels.INFO or vim.log.levels.WARN)
  end,
}

---@param buffer integer
local function attach(buffer)
  if vim.bo[buffer].buftype ~= "" or vim.api.nvim_buf_get_name(buffer) == "" then
    return
  end
  server.attach(buffer)
  tests.mark(buffer)
  coverage.mark(buffer)
  if config.options.keymaps then
    vim.keymap.set({ "n", "x" }, "<M-CR>", "<Plug>(fslive-eval)", { buffer = buffer, remap = true })
  end
end

---@param options? FsliveOptions
function M.setup(options)
  config.set(options or {})
  server.listen(listeners, function()
    tests.update({ tests = {} })
    coverage.update({ files = {} })
    show_status({ text = "stopped" })
  end)
  define_highlights()
  local group = vim.api.nvim_create_augroup("fslive", {})
  local function on(event, pattern, callback)
    vim.api.nvim_create_autocmd(event, { group = group, pattern = pattern, callback = callback })
  end
  on("ColorScheme", "*", define_highlights)
  on("FileType", "fsharp", function(event)
    attach(event.buf)
  end)
  on(vim.fn.exists("##LspAttach") == 1 and "LspAttach" or { "DiagnosticChanged", "BufEnter" }, "*", function()
    vim.schedule(server.yield_to_ionide)
  end)
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) and vim.bo[buffer].filetype == "fsharp" then
      attach(buffer)
    end
  end
end

--- For a status line, such as "✓ 7 passed · session 1". Empty until an F# file is opened.
---@return string
function M.status()
  return status
end

return M
