import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { formatDiagnostic } from "../base/severity.ts"
import { call } from "./client.ts"
import { conclude, printingUpdates } from "./evaluate.ts"
import {
  configuredOf,
  currentDirectory,
  type ConfiguredOptions,
  type JsonOptions,
  sessionPlaceOf,
  type SessionOptions,
  withConfiguration,
  withJson,
  withSessionPlace,
} from "./options.ts"
import { printDiagnostics, printJson, printLine, printProgress, summarizeDiagnostics } from "./print.ts"
import { ScriptProcess } from "./script-process.ts"

type ExecOptions = SessionOptions & { readonly code?: string; readonly showPid?: boolean }

export function addScriptCommands(program: Command): void {
  withSessionPlace(program.command("exec"))
    .description("run a script in a clean process, as dotnet fsi does")
    .argument("<script>", "the .fsx file")
    .argument("[args...]", "the script's arguments, after --")
    .option("--code <expression>", "evaluate this after the script has succeeded, and print its value")
    .option("--show-pid", "print the id of the script's process, for a debugger")
    .action(exec)
  withSessionPlace(program.command("load"))
    .description("evaluate a script in the session, which keeps the statements that succeed")
    .argument("<script>", "the .fsx file")
    .argument("[args...]", "what fsi.CommandLineArgs holds from now on, after --")
    .action(load)
  withConfiguration(withJson(program.command("compile")))
    .description("write the library or program that a .fs.ini configuration names")
    .argument("[configuration]", "the same as --with")
    .action(compile)
}

async function exec(script: string, args: string[], options: ExecOptions): Promise<void> {
  const { code, json = false } = options
  if (options.session) throw new FsliveError("usage", "exec runs in no session. Use fslive load --session instead.")
  const running = new ScriptProcess({ lendsOutput: !json })
  const input = { ...sessionPlaceOf(options), script, args, code, lender: running.lender }
  const result = await call("exec", input, {
    signal: running.cancelled,
    onUpdate: (update) => {
      if (update.type === "progress") printProgress(update.message)
      if (update.type !== "script") return
      if (options.showPid) printProgress(`fslive: the script runs in process ${update.pid}`)
      running.attach(update.pid, update.relays)
    },
  })
  await running.finish()
  process.exitCode = result.exitCode
  if (json) printJson(result)
  else result.diagnostics.map(formatDiagnostic).forEach(printProgress)
}

async function load(script: string, args: string[], options: SessionOptions): Promise<void> {
  const input = { ...sessionPlaceOf(options), script, args, transcript: !options.json }
  conclude(await call("load", input, options.json ? {} : { onUpdate: printingUpdates() }), options)
}

async function compile(named: string | undefined, options: ConfiguredOptions & JsonOptions): Promise<void> {
  if (named !== undefined && options.with !== undefined)
    throw new FsliveError("usage", "Name one configuration, not two.")
  const input = { directory: currentDirectory(), ...configuredOf({ with: named ?? options.with }) }
  const result = await call("compile", input)
  process.exitCode = result.ok ? 0 : 1
  if (options.json) return printJson(result)
  printDiagnostics(result.diagnostics)
  if (!result.ok) printLine(summarizeDiagnostics(result.diagnostics), "red")
  else printLine(`Wrote ${result.output}${result.isExecutable ? ", which dotnet can run" : ""}`, "green")
}
