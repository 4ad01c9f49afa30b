import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { z } from "zod"
import { FsliveError } from "../../base/errors.ts"
import { hashOf } from "../../base/hash.ts"
import { counted } from "../../base/text.ts"
import { SettingsFile } from "../../config/settings-file.ts"
import type { Context, Plugin, Problem } from "../api.ts"
import { matcherOf } from "../patterns.ts"
import { requireTool, type Tool } from "../tools/dotnet-tool.ts"
import { contentOf, dueFiles, type Seen } from "./per-file.ts"
import { failureOf } from "./templates.ts"

type Source = { readonly file: string; readonly content: Buffer; readonly key: string }

const rules = z.looseObject({ ignoreFiles: z.array(z.string()).default([]) })
const mostInOneRun = 50
const warning = /^.*?\((\d+),(\d+),(\d+),(\d+)\):FSharpLint warning (\w+): ?(.*)$/gm

export function lint(): Plugin<Seen, never, "FileChanged" | "CheckRequested"> {
  return {
    name: "lint",
    initial: new Map(),
    subscriptions: ["FileChanged", "CheckRequested"],
    files: ["*.fsx", "fsharplint.json", "dotnet-tools.json"],
    async update(context, seen, event) {
      const tool = requireTool("dotnet-fsharplint", context.root)
      const folders = [dirname(context.workspace), context.root].filter((folder) => folder.startsWith(context.root))
      const rulesFile = folders.map((folder) => join(folder, "fsharplint.json")).find(existsSync)
      const given = rulesFile ? new SettingsFile(rulesFile, rules).current() : undefined
      const isIgnored = matcherOf(context.root, given?.ignoreFiles ?? ["assemblyinfo.*"])
      const settings = hashOf(tool.identity, JSON.stringify(given ?? null))
      const { due, next } = dueFiles(seen, event, {
        isWanted: (file) => /\.fsx?$/.test(file),
        settingsOf: () => settings,
      })
      const unknown: Source[] = []
      for (const { file } of due) {
        const content = isIgnored(file) ? undefined : contentOf(file)
        const key = hashOf(file, settings, content ?? "")
        const known = content ? await context.cache.get<Problem[]>(key) : []
        if (known) context.report(file, known)
        else if (content) unknown.push({ file, content, key })
      }
      const size = takesWildcards(tool) ? mostInOneRun : 1
      for (let start = 0; start < unknown.length; start += size) {
        context.status(`linting ${counted(unknown.length - start, "file")}`)
        await lintTogether(context, tool, rulesFile, unknown.slice(start, start + size))
      }
      if (due.length > 0) context.status(`${unknown.length} linted, ${due.length - unknown.length} from the cache`)
      return next
    },
  }
}

function takesWildcards({ version = "" }: Tool): boolean {
  const [major = 0, minor = 0] = version.split(".").map(Number)
  return major > 0 || minor >= 27
}

/** FSharpLint takes one target, and seconds to start. A folder of copies is one target, and holds the text that was hashed. */
async function lintTogether(
  context: Context,
  tool: Tool,
  rulesFile: string | undefined,
  sources: readonly Source[],
): Promise<void> {
  mkdirSync(context.scratch, { recursive: true })
  const folder = mkdtempSync(join(context.scratch, "lint-"))
  try {
    const copies = sources.map(({ file, content }, index) => {
      const copy = join(folder, String(index), basename(file))
      mkdirSync(dirname(copy))
      writeFileSync(copy, content)
      return copy
    })
    const target = takesWildcards(tool) ? ["wildcard", join(folder, "**", "*.fs*")] : ["file", ...copies]
    const config = rulesFile ? ["--lint-config", rulesFile] : []
    const ran = await context.run(tool.launch(["--format", "msbuild", "lint", ...config, "--file-type", ...target]))
    tool.requireRestored(ran.output)
    const sections = ran.output.split(/^=+ Linting /m).slice(1)
    for (const [index, { file, key }] of sources.entries()) {
      const section = sections.find((one) => one.startsWith(`${copies[index]} =`))
      if (!section || !/^=+ Finished/m.test(section))
        throw new FsliveError("unavailable", failureOf(`FSharpLint did not finish ${file}. It`, ran).message)
      const problems = problemsIn(section)
      context.cache.set(key, problems)
      context.report(file, problems)
    }
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

/** FSharpLint counts columns from 0. */
function problemsIn(output: string): Problem[] {
  return Array.from(output.matchAll(warning), ([, line, column, endLine, endColumn, code = "", message = ""]) => ({
    line: Math.max(1, Number(line)),
    column: Number(column) + 1,
    endLine: Math.max(1, Number(endLine)),
    endColumn: Number(endColumn) + 1,
    code,
    message: message.trim() || `The code breaks FSharpLint's rule ${code}.`,
  }))
}
