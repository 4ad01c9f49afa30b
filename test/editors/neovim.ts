import { execFileSync, spawn, spawnSync } from "node:child_process"
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { afterFile, repository, temporaryFolder } from "../support/folders.ts"

/** A headless Neovim with only the plugin. `lua` runs a chunk in it, and answers with what that returns. */
export function startNeovim(cwd: string, env: NodeJS.ProcessEnv = {}) {
  const installed = neovim()
  const state = temporaryFolder()
  const folders = Object.fromEntries(["CONFIG", "DATA", "STATE", "CACHE"].map((name) => [`XDG_${name}_HOME`, state]))
  const start = ["--cmd", "lua vim.opt.runtimepath:prepend(vim.env.PLUGIN)", "-c", "lua dofile(vim.env.DRIVER)"]
  const child = spawn(installed.program, ["--headless", "-n", "-i", "NONE", ...start], {
    cwd,
    env: {
      ...process.env,
      ...installed.env,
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

/** The machine's own, or else Debian's or Ubuntu's, unpacked into the cache with no need for root. */
function neovim() {
  if (spawnSync("nvim", ["--version"]).status === 0) return { program: "nvim", env: {} }
  if (spawnSync("apt-get", ["--version"]).status !== 0)
    throw new Error(
      "These tests need Neovim 0.7 or later. Install it from https://neovim.io, and put nvim on the PATH.",
    )
  const folder = join(repository, "node_modules/.cache/neovim")
  const usr = join(folder, "root/usr")
  if (!existsSync(join(folder, "done"))) unpack(folder)
  const libraries = readdirSync(join(usr, "lib")).map((name) => join(usr, "lib", name))
  const env = {
    LD_LIBRARY_PATH: [join(usr, "lib"), ...libraries].join(":"),
    LUA_CPATH: libraries.map((path) => join(path, "lua/5.1/?.so")).join(";"),
    VIMRUNTIME: join(usr, "share/nvim/runtime"),
  }
  return { program: join(usr, "bin/nvim"), env }
}

function unpack(folder: string) {
  rmSync(folder, { recursive: true, force: true })
  for (const name of ["lists/partial", "archives/partial"]) mkdirSync(join(folder, name), { recursive: true })
  const settings = [`Dir::State::lists=${folder}/lists`, `Dir::Cache=${folder}`, "Debug::NoLocking=1"]
  const apt = (...args: string[]) =>
    execFileSync("apt-get", ["-qq", ...settings.flatMap((one) => ["-o", one]), ...args])
  apt("update")
  apt("install", "--yes", "--download-only", "--no-install-recommends", "neovim")
  for (const name of readdirSync(join(folder, "archives")).filter((name) => name.endsWith(".deb")))
    execFileSync("dpkg", ["--extract", join(folder, "archives", name), join(folder, "root")])
  mkdirSync(join(folder, "done"))
}
