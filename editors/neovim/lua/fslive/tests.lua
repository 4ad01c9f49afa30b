-- The tests' states, in the sign column and the quickfix list.
local buffers = require("fslive.buffers")

local M = {}

--- Where tests share a line, the lowest rank shows.
M.signs = {
  failed = { text = "✗", highlight = "FsliveFailed", rank = 1 },
  stale = { text = "○", highlight = "FsliveStale", rank = 2 },
  passed = { text = "✓", highlight = "FslivePassed", rank = 3 },
  skipped = { text = "–", highlight = "FsliveSkipped", rank = 4 },
}
M.all = {}

local quickfix_title = "fslive"

---@param buffer integer
function M.mark(buffer)
  local uri, by_line = vim.uri_from_bufnr(buffer), {}
  for _, test in ipairs(M.all) do
    local place, sign = test.definedAt, M.signs[test.outcome]
    if place and place.uri == uri and (not by_line[place.line] or sign.rank < by_line[place.line].rank) then
      by_line[place.line] = sign
    end
  end
  -- Above the sign of the failure's diagnostic.
  buffers.set_signs(buffer, "fslive-tests", by_line, 20)
end

--- Failed tests are among the server's diagnostics, with the compiler's errors.
local function fill_quickfix(action)
  local client = require("fslive.server").client()
  local found = client and vim.diagnostic.get(nil, { namespace = vim.lsp.diagnostic.get_namespace(client.id) }) or {}
  vim.fn.setqflist({}, action, { title = quickfix_title, items = vim.diagnostic.toqflist(found) })
end

function M.quickfix()
  fill_quickfix(" ")
  vim.cmd("botright copen")
end

---@param news {tests: table[]}
function M.update(news)
  M.all = news.tests
  for _, buffer in pairs(buffers.loaded_by_uri()) do
    M.mark(buffer)
  end
  if vim.fn.getqflist({ title = true }).title == quickfix_title then
    fill_quickfix("r")
  end
  vim.cmd("silent doautocmd <nomodeline> User FsliveTests")
end

return M
