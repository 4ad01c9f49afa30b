local config = require("fslive.config")
local server = require("fslive.server")

local M = {}

local function report(kind, ...)
  local health = vim.health or require("health")
  local say = health[kind] or health["report_" .. kind]
  say(...)
end

local function check_program(command, advice)
  local program = vim.fn.exepath(command[1] or "")
  if program == "" then
    return report("error", ("Cannot find %s."):format(command[1]), { advice })
  end
  local said = vim.trim(vim.fn.system(vim.list_extend(vim.list_extend({ program }, command, 2), { "--version" })))
  local line = ("%s: %s"):format(table.concat(command, " "), said)
  if vim.v.shell_error == 0 then
    report("ok", line)
  else
    report("error", line, { advice })
  end
end

function M.check()
  report("start", "fslive")
  check_program(config.options.cmd, server.install_advice)
  check_program({ "dotnet" }, "Install the .NET SDK from https://dotnet.microsoft.com/download.")
  if not config.is_set_up then
    report("warn", "setup{} has not been called.", { "Add require('fslive').setup{} to your configuration." })
  elseif server.client() then
    report("ok", "The server is running: " .. require("fslive").status())
  else
    report("info", "The server starts with the first F# file.")
  end
  if server.has_ionide() and config.options.tests_only == false then
    report("warn", "Another F# server is in use, so each error shows twice.", { "Leave tests_only out of setup{}." })
  elseif server.has_ionide() then
    report("info", "Another F# server is in use, and gives the errors and language features.")
  end
end

return M
