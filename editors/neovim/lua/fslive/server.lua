-- One `fslive lsp` serves every F# buffer, whichever solution it lies in.
local config = require("fslive.config")

local M = {}

M.install_advice = "Install the npm package fsharp-live, or give its place as `cmd` in setup{}."

local most_restarts, restart_window_seconds = 3, 60
local handlers, on_stop = {}, function() end
local client_id, is_tests_only
local buffers, crashes = {}, {}
local has_complained = false

local function complain(message)
  vim.notify("fslive: " .. message, vim.log.levels.ERROR)
end

--- Neovim 0.11 made a client's functions into methods.
local function invoke(client, name, ...)
  if vim.fn.has("nvim-0.11") == 1 then
    return client[name](client, ...)
  end
  return client[name](...)
end

---@return boolean
function M.has_ionide()
  for _, client in ipairs((vim.lsp.get_clients or vim.lsp.get_active_clients)()) do
    if client.name == "ionide" or client.name == "fsautocomplete" then
      return true
    end
  end
  return #vim.api.nvim_get_runtime_file("lua/ionide/init.lua", false) > 0
end

---@return table|nil
function M.client()
  return client_id and vim.lsp.get_client_by_id(client_id)
end

local function attach_all()
  for buffer in pairs(buffers) do
    if vim.api.nvim_buf_is_loaded(buffer) then
      M.attach(buffer)
    end
  end
end

local function on_exit(code, signal, id)
  if id ~= client_id or vim.v.exiting ~= vim.NIL then
    return
  end
  client_id = nil
  on_stop()
  -- The user stopped it.
  if code == 0 and signal == 0 then
    return
  end
  crashes = vim.tbl_filter(function(at)
    return os.time() - at < restart_window_seconds
  end, crashes)
  table.insert(crashes, os.time())
  if #crashes > most_restarts then
    return complain(("the server keeps ending. See %s, then run :Fslive restart."):format(vim.lsp.get_log_path()))
  end
  attach_all()
end

local function start(buffer)
  local options = config.options
  local program = vim.fn.exepath(options.cmd[1] or "")
  if program == "" then
    if not has_complained then
      complain(("cannot find %s. %s"):format(options.cmd[1], M.install_advice))
    end
    has_complained = true
    return nil
  end
  is_tests_only = options.tests_only == true or (options.tests_only == "auto" and M.has_ionide())
  local settings = {
    name = "fslive",
    cmd = vim.list_extend(vim.list_extend({ program }, options.cmd, 2), { "lsp" }),
    root_dir = vim.fn.getcwd(),
    init_options = {
      testsOnly = is_tests_only,
      liveTests = options.live_tests,
      sln = options.sln,
      proj = options.proj,
      framework = options.framework,
    },
    capabilities = vim.tbl_deep_extend(
      "force",
      vim.lsp.protocol.make_client_capabilities(),
      options.capabilities or {},
      { experimental = { fslive = true } }
    ),
    -- The server waits for a pause in the typing itself.
    flags = { debounce_text_changes = 0 },
    handlers = handlers,
    on_attach = options.on_attach,
    on_exit = vim.schedule_wrap(on_exit),
  }
  if not vim.lsp.start then
    return vim.lsp.start_client(settings)
  end
  return vim.lsp.start(settings, {
    bufnr = buffer,
    reuse_client = function()
      return false
    end,
  })
end

---@param listeners table<string, fun(news: table)> By the name of the notification.
---@param when_stopped fun()
function M.listen(listeners, when_stopped)
  on_stop = when_stopped
  for name, listener in pairs(listeners) do
    handlers[name] = function(_, news, context)
      if context.client_id == client_id then
        listener(news)
      end
    end
  end
end

---@param buffer integer
function M.attach(buffer)
  buffers[buffer] = true
  client_id = client_id or start(buffer)
  if client_id then
    vim.lsp.buf_attach_client(buffer, client_id)
  end
end

function M.restart()
  local client = M.client()
  client_id, crashes, has_complained = nil, {}, false
  if client then
    -- Neovim keeps the diagnostics of files that were never opened.
    vim.diagnostic.reset(vim.lsp.diagnostic.get_namespace(client.id))
    invoke(client, "stop")
  end
  on_stop()
  attach_all()
end

--- Another F# server may start after this one, and each error would then show twice.
function M.yield_to_ionide()
  if client_id and not is_tests_only and config.options.tests_only == "auto" and M.has_ionide() then
    M.restart()
  end
end

--- Sends a command about the current buffer, or about the workspace from any other window.
---@param command string
---@param target? table
---@param on_answer? fun(answer: any)
function M.execute(command, target, on_answer)
  local buffer = vim.api.nvim_get_current_buf()
  local client = M.client()
  if not config.is_set_up then
    return complain("call require('fslive').setup{} first.")
  elseif not client then
    return complain("the server is not running. Open an F# file, or see :checkhealth fslive.")
  end
  vim.wait(10000, function()
    return client.initialized
  end)
  local here = vim.lsp.buf_is_attached(buffer, client.id) and { uri = vim.uri_from_bufnr(buffer) } or {}
  local argument = vim.tbl_extend("force", { quiet = false }, here, target or {})
  invoke(client, "request", "workspace/executeCommand", { command = command, arguments = { argument } }, function(failure, answer)
    if failure then
      complain(failure.message)
    elseif on_answer then
      on_answer(answer)
    end
  end, buffer)
end

return M
