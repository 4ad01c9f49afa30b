local output = require("fslive.output")
local results = require("fslive.results")
local server = require("fslive.server")
local tests = require("fslive.tests")

local M = {}

local end_of_line = 2 ^ 31 - 1

--- The protocol counts UTF-16 units, and Neovim bytes. `line` is from 1.
local function position_of(line, bytes)
  local before = vim.fn.getline(line):sub(1, bytes)
  local _, characters = before:gsub("[^\128-\191]", "")
  local _, pairs_of_units = before:gsub("[\240-\247]", "")
  return { line = line - 1, character = characters + pairs_of_units }
end

local function cursor()
  return position_of(vim.fn.line("."), vim.fn.col(".") - 1)
end

local function lines(first, last)
  return { start = { line = first - 1, character = 0 }, ["end"] = { line = last - 1, character = end_of_line } }
end

local function evaluate(target)
  server.execute("fslive.evaluate", vim.tbl_extend("force", target, { quiet = true }))
end

local function pick(choices)
  if #choices == 0 then
    return
  end
  vim.ui.select(choices, {
    prompt = "fslive",
    format_item = function(choice)
      return ("%s  (%s)"):format(choice.label, choice.detail)
    end,
  }, function(choice)
    if choice and choice.choices then
      pick(choice.choices)
    elseif choice then
      server.execute(choice.command, choice.target)
    end
  end)
end

local function menu(name)
  return function(words)
    server.execute("fslive.menu", { menu = name, name = words[1] }, pick)
  end
end

--- A command whose arguments are the words that follow it.
local function sending(command, ...)
  local names = { ... }
  return function(words)
    local target = {}
    for index, name in ipairs(names) do
      target[name] = words[index]
    end
    server.execute(command, target)
  end
end

local function switch(command)
  return function(words)
    server.execute(command, { on = ({ on = true, off = false })[words[1] or ""] })
  end
end

local actions = {
  eval = function(words, call)
    if #words > 0 then
      server.execute("fslive.evaluate", { code = call.args:match("^%s*eval%s+(.*)") })
    else
      evaluate(call.range > 0 and { range = lines(call.line1, call.line2) } or { position = cursor() })
    end
  end,
  ["eval-file"] = function()
    evaluate({})
  end,
  cancel = sending("fslive.cancel"),
  output = output.toggle,
  clear = results.clear,
  test = function()
    server.execute("fslive.runTests", { position = cursor() })
  end,
  ["test-file"] = sending("fslive.runTests"),
  ["test-all"] = function()
    server.execute("fslive.runTests", { all = true })
  end,
  tests = require("fslive.tests_window").toggle,
  quickfix = tests.quickfix,
  live = switch("fslive.liveTests"),
  coverage = switch("fslive.coverageMarks"),
  policies = menu("policies"),
  policy = sending("fslive.policy", "category", "policy"),
  run = sending("fslive.runApp"),
  stop = sending("fslive.stopApp"),
  sessions = menu("sessions"),
  switch = sending("fslive.switchSession", "session"),
  new = menu("newSession"),
  reset = sending("fslive.resetSession", "session"),
  history = menu("history"),
  restart = server.restart,
}

local names = vim.tbl_keys(actions)
table.sort(names)

---@param call table What Neovim gives a user command.
function M.run(call)
  local words = vim.split(call.args, "%s+", { trimempty = true })
  local action = actions[table.remove(words, 1) or ""]
  if not action then
    return vim.notify("fslive: give one of " .. table.concat(names, ", ") .. ".", vim.log.levels.ERROR)
  end
  action(words, call)
end

---@param typed string
---@param line string
---@return string[]
function M.complete(typed, line)
  local action = line:match("Fslive%s+(%S+)%s")
  local offered = not action and names or (action == "live" or action == "coverage") and { "on", "off" } or {}
  return vim.tbl_filter(function(name)
    return vim.startswith(name, typed)
  end, offered)
end

function M.evaluate_selection()
  local first, last = vim.fn.line("'<"), vim.fn.line("'>")
  if vim.fn.visualmode() ~= "v" then
    return evaluate({ range = lines(first, last) })
  end
  -- The mark is on the first byte of the last character, which is all that counting needs.
  local last_byte = vim.fn.col("'>") - (vim.o.selection == "exclusive" and 1 or 0)
  evaluate({ range = { start = position_of(first, vim.fn.col("'<") - 1), ["end"] = position_of(last, last_byte) } })
end

return M
