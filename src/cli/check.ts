import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { hasErrors } from "../base/severity.ts"
import type { InputOf, OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import {
  configuredOf,
  type ConfiguredOptions,
  placeOf,
  type PlaceOptions,
  withConfiguration,
  withPlace,
} from "./options.ts"
import { printDiagnostics, printJson, printLine, summarizeDiagnostics } from "./print.ts"

export function addCheckCommand(program: Command): void {
  withConfiguration(withPlace(program.command("check")))
    .description("print the errors and warnings of a clean dotnet build")
    .argument("[files...]", "report only on these files, which may be scripts")
    .option("--parse-only", "report only the syntax errors of those files")
    .action(async (files: string[], options: PlaceOptions & ConfiguredOptions & { parseOnly?: boolean }) => {
      const where = { ...placeOf(options), ...configuredOf(options) }
      const result = await (options.parseOnly ? parse(files, where) : call("check", { ...where, files }))
      process.exitCode = result.ok ? 0 : 1
      if (options.json) return printJson(result)
      printDiagnostics(result.diagnostics)
      printLine(summarizeDiagnostics(result.diagnostics), result.ok ? "green" : "red")
    })
}

async function parse(files: string[], where: Omit<InputOf<"parse">, "file">): Promise<OutputOf<"parse">> {
  if (files.length === 0) throw new FsliveError("usage", "--parse-only needs a file. Name one.")
  const diagnostics = []
  for (const file of files) diagnostics.push(...(await call("parse", { ...where, file })).diagnostics)
  return { ok: !hasErrors(diagnostics), diagnostics }
}
