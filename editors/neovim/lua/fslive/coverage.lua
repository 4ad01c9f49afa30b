local buffers = require("fslive.buffers")

local M = {}

local signs = {
  covered = { text = "▎", highlight = "FsliveCovered" },
  partial = { text = "┆", highlight = "FslivePartial" },
  uncovered = { text = "×", highlight = "FsliveUncovered" },
}
local by_uri = {}

---@param buffer integer
function M.mark(buffer)
  local file, by_line = by_uri[vim.uri_from_bufnr(buffer)] or {}, {}
  for state, sign in pairs(signs) do
    for _, line in ipairs(file[state] or {}) do
      by_line[line] = sign
    end
  end
  buffers.set_signs(buffer, "fslive-coverage", by_line, 5)
end

---@param news {files: table[]}
function M.update(news)
  by_uri = {}
  for _, file in ipairs(news.files) do
    by_uri[file.uri] = file
  end
  for _, buffer in pairs(buffers.loaded_by_uri()) do
    M.mark(buffer)
  end
end

return M
