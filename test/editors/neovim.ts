import { spawn, spawnSync } from "node:child_process"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { afterFile, repository, temporaryFolder } from "../support/folders.ts"

/** A headless Neovim with only the plugin. `lua` runs a chunk in it, and answers with what that returns. */
export function startNeovim(cwd: string, env: NodeJS.ProcessEnv = {}) {
  if (spawnSync("nvim", ["--version"]).status !== 0)
    throw new Error(
      "These tests need Neovim 0.7 or later. Install it from https://neovim.io, and put nvim on the PATH.",
    )
  const state = temporaryFolder()
  const folders = Object.fromEntries(["CONFIG", "DATA", "STATE", "CACHE"].map((name) => [`XDG_${name}_HOME`, state]))
  const start = ["--cmd", "lua vim.opt.runtimepath:prepend(vim.env.PLUGIN)", "-c", "lua dofile(vim.env.DRIVER)"]
  const child = spawn("nvim", ["--headless", "-n", "-i", "NONE", ...start], {
    cwd,
    env: {
      ...process.env,
      ...folders,
      ...env,
      PLUGIN: join(repository, "editors/neovim"),
      DRIVER: join(repository, "test/editors/driver.lua"),
    },
  })
  afterFile(() => child.kill())
  let complaints = ""
  child.stderr.on("data", (text) => (complaints += text))
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]()
  return {
    complaints: () => complaints,
    async lua(chunk: string, ...values: unknown[]) {
      child.stdin.write(`${JSON.stringify({ chunk, values })}\n`)
      const { value: line, done } = await answers.next()
      if (done) throw new Error(`Neovim has ended: ${complaints}`)
      const { ok, value } = JSON.parse(line)
      if (!ok) throw new Error(value)
      return value
    },
  }
}
