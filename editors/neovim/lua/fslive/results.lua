-- Each evaluation's result, at the end of its last line, until the buffer changes.
local buffers = require("fslive.buffers")

local M = {}

local namespace = vim.api.nvim_create_namespace("fslive-results")
local highlights = { running = "FsliveStale", succeeded = "FsliveResult", failed = "FsliveFailed" }
local is_watched = {}

local function clear_on_change(buffer)
  local function forget()
    is_watched[buffer] = nil
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
    return true
  end
  is_watched[buffer] = is_watched[buffer] or vim.api.nvim_buf_attach(buffer, false, { on_lines = forget, on_detach = forget })
end

---@param news {uri: string, line: integer, version: integer, state: string, text: string}
function M.show(news)
  local buffer = buffers.loaded_by_uri()[news.uri]
  if not buffer then
    return
  elseif vim.lsp.util.buf_versions[buffer] ~= news.version then
    -- Its line may have moved.
    return news.state ~= "running" and vim.notify(news.text)
  end
  vim.api.nvim_buf_clear_namespace(buffer, namespace, news.line, news.line + 1)
  vim.api.nvim_buf_set_extmark(buffer, namespace, news.line, 0, {
    virt_text = { { "⇒ " .. news.text, highlights[news.state] } },
  })
  clear_on_change(buffer)
end

function M.clear()
  vim.api.nvim_buf_clear_namespace(0, namespace, 0, -1)
end

return M
