import type { Command } from "commander"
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
    .action(async (files: string[], options: PlaceOptions & ConfiguredOptions) => {
      const result = await call("check", { ...placeOf(options), ...configuredOf(options), files })
      process.exitCode = result.ok ? 0 : 1
      if (options.json) return printJson(result)
      printDiagnostics(result.diagnostics)
      printLine(summarizeDiagnostics(result.diagnostics), result.ok ? "green" : "red")
    })
}
