---@class FsliveOptions
---@field cmd? string[] How to run fslive, without its arguments.
---@field tests_only? boolean|"auto" Leave errors and language features to another server.
---@field live_tests? boolean
---@field keymaps? boolean Map Alt+Enter in F# buffers.
---@field sln? string
---@field proj? string
---@field framework? string
---@field on_attach? fun(client: table, buffer: integer)
---@field capabilities? table

local M = {}

local defaults = { cmd = { "fslive" }, tests_only = "auto", live_tests = true, keymaps = true }

local kinds = {
  cmd = "table",
  tests_only = "boolean",
  live_tests = "boolean",
  keymaps = "boolean",
  sln = "string",
  proj = "string",
  framework = "string",
  on_attach = "function",
  capabilities = "table",
}

---@type FsliveOptions
M.options = defaults
M.is_set_up = false

---@param options FsliveOptions
function M.set(options)
  for name, value in pairs(options) do
    if not kinds[name] then
      error(("fslive: there is no option %s. See :help fslive-setup."):format(name), 0)
    elseif type(value) ~= kinds[name] and value ~= defaults[name] then
      error(("fslive: the option %s is %s. Give a %s."):format(name, vim.inspect(value), kinds[name]), 0)
    end
  end
  M.options = vim.tbl_extend("force", defaults, options)
  M.is_set_up = true
end

return M
