local server = require("fslive.server")
local tests = require("fslive.tests")

local M = {}

local namespace = vim.api.nvim_create_namespace("fslive-tests-window")
local rows = {}
local panel

local function rows_now()
  local sorted = vim.list_slice(tests.all)
  table.sort(sorted, function(a, b)
    local function key(test)
      return table.concat({ test.project, tests.signs[test.outcome].rank == 1 and 0 or 1, test.name }, "\t")
    end
    return key(a) < key(b)
  end)
  local found, project = {}, nil
  for _, test in ipairs(sorted) do
    if test.project ~= project then
      project = test.project
      table.insert(found, { text = project, highlight = "Title", target = { project = project } })
    end
    local sign = tests.signs[test.outcome]
    local function add(text, highlight)
      local target = { project = project, name = test.name }
      table.insert(found, { text = text, highlight = highlight, target = target, place = test.failedAt or test.definedAt })
    end
    local name = vim.startswith(test.name, project .. ".") and test.name:sub(#project + 2) or test.name
    local held = test.heldBy and (" (policy: %s)"):format(test.heldBy) or ""
    add(("%s %s%s"):format(sign.text, name:gsub("%c", " "), held), sign.highlight)
    for line in (test.outcome == "failed" and test.message or ""):gmatch("[^\r\n]+") do
      add("    " .. line, "Comment")
    end
  end
  return #found > 0 and found or { { text = "No tests have been found.", highlight = "Comment" } }
end

local function draw()
  if #panel.windows() == 0 then
    return
  end
  rows = rows_now()
  panel.write(0, -1, vim.tbl_map(function(row)
    return row.text
  end, rows))
  vim.api.nvim_buf_clear_namespace(panel.buffer(), namespace, 0, -1)
  for index, row in ipairs(rows) do
    vim.api.nvim_buf_set_extmark(panel.buffer(), namespace, index - 1, 0, { end_col = #row.text, hl_group = row.highlight })
  end
end

local function go_to_test()
  local place = rows[vim.fn.line(".")].place
  if place then
    vim.cmd("wincmd p")
    vim.cmd(("hide edit +%d %s"):format(place.line + 1, vim.fn.fnameescape(vim.uri_to_fname(place.uri))))
  end
end

local function run_test()
  local target = rows[vim.fn.line(".")].target
  if target then
    server.execute("fslive.runTests", target)
  end
end

panel = require("fslive.buffers").panel("tests", "botright 56vsplit", function(buffer)
  vim.keymap.set("n", "<CR>", go_to_test, { buffer = buffer })
  vim.keymap.set("n", "r", run_test, { buffer = buffer })
end)

vim.api.nvim_create_autocmd("User", {
  group = vim.api.nvim_create_augroup("fslive-tests-window", {}),
  pattern = "FsliveTests",
  callback = draw,
})

function M.toggle()
  if panel.toggle() then
    vim.cmd("setlocal nowrap")
    draw()
  end
end

return M
