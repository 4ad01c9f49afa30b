local M = {}

local is_defined = {}

--- Unlike vim.uri_to_bufnr, it makes no buffer for a file that is not open.
---@return table<string, integer>
function M.loaded_by_uri()
  local found = {}
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) and vim.bo[buffer].filetype == "fsharp" then
      found[vim.uri_from_bufnr(buffer)] = buffer
    end
  end
  return found
end

--- Replaces the buffer's signs of a group.
---@param buffer integer
---@param group string
---@param signs table<integer, {text: string, highlight: string}> By line, from 0.
---@param priority integer
function M.set_signs(buffer, group, signs, priority)
  vim.fn.sign_unplace(group, { buffer = buffer })
  for line, sign in pairs(signs) do
    if line >= 0 and line < vim.api.nvim_buf_line_count(buffer) then
      if not is_defined[sign] then
        is_defined[sign] = vim.fn.sign_define(sign.highlight, { text = sign.text, texthl = sign.highlight })
      end
      vim.fn.sign_place(0, group, sign.highlight, buffer, { lnum = line + 1, priority = priority })
    end
  end
end

--- A read-only buffer of the plugin's own, and its window.
---@param name string
---@param split string The command that opens the window.
---@param prepare? fun(buffer: integer)
function M.panel(name, split, prepare)
  local panel, buffer = {}, nil

  function panel.buffer()
    if buffer and vim.api.nvim_buf_is_loaded(buffer) then
      return buffer
    elseif buffer and vim.api.nvim_buf_is_valid(buffer) then
      vim.api.nvim_buf_delete(buffer, { force = true })
    end
    buffer = vim.api.nvim_create_buf(false, true)
    vim.api.nvim_buf_set_name(buffer, "fslive://" .. name)
    vim.bo[buffer].filetype = "fslive-" .. name
    vim.bo[buffer].modifiable = false
    vim.bo[buffer].undolevels = -1
    vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer })
    if prepare then
      prepare(buffer)
    end
    return buffer
  end

  function panel.windows()
    return buffer and vim.fn.win_findbuf(buffer) or {}
  end

  function panel.write(first, last, lines)
    vim.bo[panel.buffer()].modifiable = true
    vim.api.nvim_buf_set_lines(buffer, first, last, false, lines)
    vim.bo[buffer].modifiable = false
  end

  --- Returns whether it is now open.
  function panel.toggle()
    local window = panel.windows()[1]
    if window then
      vim.api.nvim_win_close(window, true)
      return false
    end
    vim.cmd(split)
    vim.api.nvim_win_set_buf(0, panel.buffer())
    vim.cmd("setlocal nonumber norelativenumber signcolumn=no winfixwidth winfixheight")
    return true
  end

  return panel
end

return M
