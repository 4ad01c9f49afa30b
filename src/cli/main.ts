import { CommanderError } from "commander"
import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import { commandFirst } from "./arguments.ts"
import { candidatesFor } from "./candidates.ts"
import { printedJson, printJson, printLine, printProgress } from "./print.ts"
import { createProgram } from "./program.ts"

const args = process.argv.slice(2)
const wantsJson = args.slice(0, args.includes("--") ? args.indexOf("--") : undefined).includes("--json")

function asFailure(error: unknown): FsliveError {
  if (error instanceof FsliveError) return error
  if (isCancellation(error)) return new FsliveError("cancelled", "Cancelled.")
  if (!(error instanceof CommanderError))
    return new FsliveError("unavailable", (error instanceof Error && error.stack) || messageOf(error))
  const cause = error.code === "commander.help" ? "a command is missing" : error.message.replace(/^error: /, "")
  return new FsliveError("usage", `${cause}\nRun fslive --help, or fslive COMMAND --help.`)
}

/** Exits once the output is written, whatever the failed command left running. */
function fail(error: unknown): void {
  const { code, message } = asFailure(error)
  process.exitCode = code === "usage" ? 2 : 3
  printProgress(`fslive: ${message}`)
  if (wantsJson && !printedJson()) printJson({ ok: false, error: { code, message } })
  process.stderr.write("", () => process.stdout.write("", () => process.exit()))
}

process.on("uncaughtException", fail)
process.stdout.on("error", ({ code, message }: NodeJS.ErrnoException) => {
  // A reader such as head has had enough. Unless the verdict was known by then, there is none.
  if (code === "EPIPE") process.exit(process.exitCode ?? 3)
  printProgress(`fslive: Cannot write the output: ${message}`)
  process.exit(3)
})
process.stderr.on("error", () => {})
process.on("SIGINT", () => {
  // A command that listens for Ctrl+C decides for itself what it means.
  if (process.listenerCount("SIGINT") === 1) fail(new FsliveError("cancelled", "Cancelled."))
})
// Node would call it success when a command is left waiting for something that can no longer happen.
process.once("beforeExit", () => {
  if (process.exitCode === undefined) fail(new FsliveError("unavailable", "The command ended without an answer."))
})

async function main(): Promise<void> {
  const program = createProgram()
  const [, typed] = /^--complete=(.*)$/s.exec(args[0] ?? "") ?? []
  try {
    if (typed === undefined) await program.parseAsync(commandFirst(program, args), { from: "user" })
    else for (const line of candidatesFor(program, args.slice(1), typed)) printLine(line)
  } catch (error) {
    if (!(error instanceof CommanderError && error.exitCode === 0)) throw error
  }
  process.exitCode ??= 0
}

main().catch(fail)
