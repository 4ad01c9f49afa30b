if vim.g.loaded_fslive then
  return
end
vim.g.loaded_fslive = true

if vim.fn.has("nvim-0.7") == 0 then
  vim.notify("fslive needs Neovim 0.7 or later.", vim.log.levels.ERROR)
  return
end

vim.api.nvim_create_user_command("Fslive", function(call)
  require("fslive.commands").run(call)
end, {
  nargs = "*",
  range = true,
  desc = "Evaluate F#, run tests and apps, and manage sessions",
  complete = function(typed, line)
    return require("fslive.commands").complete(typed, line)
  end,
})

for _, name in ipairs({
  "eval",
  "eval-file",
  "cancel",
  "output",
  "test",
  "test-file",
  "test-all",
  "tests",
  "quickfix",
  "coverage",
  "run",
  "stop",
  "sessions",
  "reset",
  "history",
  "policies",
}) do
  vim.keymap.set("n", ("<Plug>(fslive-%s)"):format(name), ("<Cmd>Fslive %s<CR>"):format(name))
end
vim.keymap.set("x", "<Plug>(fslive-eval)", "<Esc><Cmd>lua require('fslive.commands').evaluate_selection()<CR>")
