import { existsSync, readFileSync } from "node:fs"
import { join, relative } from "node:path"
import type { Diagnostic } from "../../src/base/diagnostic.ts"
import { createCli } from "../support/cli.ts"
import { type Files, temporaryFolder, writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"

/** One solution and one daemon for a file's tests. */
export function workbench(root: string, env?: NodeJS.ProcessEnv) {
  const cli = createCli({ cwd: root, env })
  const call = operationsOf(cli, root)
  const brief = (diagnostics: Diagnostic[], source?: string) =>
    diagnostics
      .filter((one) => one.source === (source ?? one.source))
      .map((one) => ({ ...one, file: relative(root, one.file) }))
  return {
    cli,
    call,
    save: (files: Files) => writeFiles(root, files),
    configure: (config: object) =>
      writeFiles(root, { "fslive.json": JSON.stringify({ liveTesting: { confirm: false }, ...config }) }),
    read: (file: string) => readFileSync(join(root, file), "utf8"),
    check: async (source?: string) => brief((await call("check")).diagnostics, source),
    problems: async (source?: string) => brief((await call("problems")).diagnostics, source),
    command: (plugin: string, command: string, ...args: string[]) => call("pluginCommand", { plugin, command, args }),
    plugin: async (name: string) => (await call("status")).workspaces[0].plugins.find((one: any) => one.name === name),
  }
}

/** A program that writes down its arguments, outside the solution. `script` may add to what it does. */
export function recorder(script = "") {
  const folder = temporaryFolder()
  const [program, log] = [join(folder, "record.cjs"), join(folder, "log")]
  const record = `const fs = require("node:fs"), args = process.argv.slice(2)
fs.appendFileSync(${JSON.stringify(log)}, JSON.stringify(args) + "\\n")\n`
  writeFiles(folder, { "record.cjs": record + script })
  let taken = 0
  return {
    program,
    /** The runs since it was last asked. */
    take: (): string[][] => {
      const lines = existsSync(log) ? readFileSync(log, "utf8").split("\n").filter(Boolean) : []
      const runs = lines.slice(taken).map((line) => JSON.parse(line))
      taken = lines.length
      return runs
    },
  }
}
