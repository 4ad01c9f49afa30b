import type { Command } from "commander"
import type { Diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { hasErrors, isError } from "../base/severity.ts"
import type { InputOf, OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import {
  type ConfiguredOptions,
  configuredPlaceOf,
  type PlaceOptions,
  withConfiguration,
  withPlace,
} from "./options.ts"
import { printDiagnostics, printJson, printLine, summarizeDiagnostics } from "./print.ts"
import { reportPath, writeReport } from "./report-file.ts"
import { sarifOf } from "./sarif.ts"

type CheckOptions = PlaceOptions & ConfiguredOptions & { readonly parseOnly?: boolean; readonly sarif?: string }

export function addCheckCommand(program: Command): void {
  withConfiguration(withPlace(program.command("check")))
    .description("print the errors and warnings of a clean dotnet build, and the plugins' problems")
    .argument("[files...]", "report only on these files, which may be scripts")
    .option("--parse-only", "report only the syntax errors of those files")
    .option("--sarif <file>", "write a SARIF report", reportPath("--sarif"))
    .action(async (files: string[], options: CheckOptions) => {
      const where = configuredPlaceOf(options)
      const result = await (options.parseOnly ? parse(files, where) : call("check", { ...where, files }))
      if (options.sarif) writeReport(options.sarif, sarifOf(result.diagnostics, where.directory))
      process.exitCode = exitCodeOf(result.diagnostics)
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

/** A plugin that lacks its tool is no fault of the user's code. */
function exitCodeOf(diagnostics: readonly Diagnostic[]): number {
  const errors = diagnostics.filter(isError)
  return errors.length === 0 ? 0 : errors.every(({ code }) => code === "plugin-setup") ? 2 : 1
}
