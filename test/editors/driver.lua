-- Runs each line of stdin, and answers on stdout. It also stands in for the user's eyes and choices.
_G.messages = {}
vim.notify = function(message)
  table.insert(messages, message)
end
vim.lsp.handlers["window/showMessage"] = function(_, news)
  vim.notify(news.message)
end

--- The starts of the entries to choose in the next menus.
_G.choices = {}
vim.ui.select = function(items, options, choose)
  local wanted = table.remove(choices, 1)
  choose(vim.tbl_filter(function(item)
    return vim.startswith(options.format_item(item), wanted)
  end, items)[1])
end

--- Such as "10 ✓", for each of a file's signs or results.
function _G.marks(file, kind)
  local buffer, group = vim.fn.bufnr(file), "fslive-" .. kind
  local signs = vim.tbl_map(function(sign)
    return ("%d %s"):format(sign.lnum, vim.trim(vim.fn.sign_getdefined(sign.name)[1].text))
  end, vim.fn.sign_getplaced(buffer, { group = group })[1].signs)
  local texts = vim.tbl_map(function(mark)
    return ("%d %s"):format(mark[2] + 1, mark[4].virt_text[1][1])
  end, vim.api.nvim_buf_get_extmarks(buffer, vim.api.nvim_create_namespace(group), 0, -1, { details = true }))
  return vim.list_extend(signs, texts)
end

local unfinished = ""
vim.fn.stdioopen({
  on_stdin = function(channel, lines)
    lines[1] = unfinished .. lines[1]
    unfinished = table.remove(lines)
    for _, line in ipairs(lines) do
      vim.schedule(function()
        local request = vim.json.decode(line)
        local ok, value = pcall(function()
          return assert(loadstring(request.chunk))(unpack(request.values))
        end)
        vim.fn.chansend(channel, vim.fn.json_encode({ ok = ok, value = value }) .. "\n")
      end)
    end
  end,
})
