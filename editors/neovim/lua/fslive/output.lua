-- What evaluations and apps print.
local panel = require("fslive.buffers").panel("output", "botright 10split")

local M = {}

local most_lines = 10000

---@param news {text: string}
function M.append(news)
  local buffer = panel.buffer()
  local count = vim.api.nvim_buf_line_count(buffer)
  local unfinished = vim.api.nvim_buf_get_lines(buffer, -2, -1, false)[1]
  local following = vim.tbl_filter(function(window)
    return vim.api.nvim_win_get_cursor(window)[1] == count
  end, panel.windows())
  panel.write(-2, -1, vim.split(unfinished .. news.text, "\r?\n"))
  panel.write(0, math.max(0, vim.api.nvim_buf_line_count(buffer) - most_lines), {})
  for _, window in ipairs(following) do
    vim.api.nvim_win_set_cursor(window, { vim.api.nvim_buf_line_count(buffer), 0 })
  end
end

function M.toggle()
  if panel.toggle() then
    vim.cmd("normal! G")
    vim.cmd("wincmd p")
  end
end

return M
