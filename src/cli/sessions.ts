import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { call } from "./client.ts"
import { conclude, evaluateAloud } from "./evaluate.ts"
import { parseCount, sessionPlaceOf, type SessionOptions, withSessionPlace } from "./options.ts"
import { printAnswer, printDiagnostics, printJson, printLine, summarizeDiagnostics } from "./print.ts"
import { addSessionHistory } from "./session-history.ts"
import { addSessionManagement, adopt } from "./session-management.ts"

export function addSessionCommands(program: Command): void {
  withSessionPlace(program.command("eval"))
    .description("evaluate F# in the session, which has the project loaded")
    .argument("<code>", 'the code, or "-" to read it from stdin')
    .action(evaluate)
  withSessionPlace(program.command("connect"))
    .description("open a REPL on the session")
    .option("--switch", "also send later commands here to this session")
    .action(async (options: SessionOptions & { readonly switch?: boolean }) => {
      if (options.json) throw new FsliveError("usage", "connect has no JSON form. Use fslive eval --json - instead.")
      if (options.switch) await adopt(options)
      const { connect } = await import("./connect.ts")
      process.exitCode = await connect(sessionPlaceOf(options))
    })
  withSessionPlace(program.command("cancel")).description("cancel the running evaluation").action(cancel)
  const session = program.command("session").description("manage the REPL's sessions and their history")
  addSessionManagement(session)
  addSessionHistory(session)
  withSessionPlace(session.command("check"))
    .description("check code against the session's definitions, without running it")
    .argument("<code>", 'the code, or "-" to read it from stdin')
    .action(check)
  withSessionPlace(session.command("complete"))
    .description("list what can be typed at the end of some code")
    .argument("<code>", 'the code, or "-" to read it from stdin')
    .option("--cursor <offset>", "another place in the code, counted from 0", (text) => parseCount(text, "--cursor"))
    .action(complete)
}

async function evaluate(argument: string, options: SessionOptions): Promise<void> {
  const [place, code] = [sessionPlaceOf(options), await codeOf(argument)]
  conclude(await (options.json ? call("eval", { ...place, code }) : evaluateAloud(place, code)), options)
}

async function cancel(options: SessionOptions): Promise<void> {
  const answer = await call("cancel", sessionPlaceOf(options))
  if (options.json) printJson(answer)
  else if (answer.workerLost)
    printLine(
      "The evaluation could not be stopped without ending the session's worker. A new one rebuilds the definitions.",
    )
  else printLine(answer.cancelled ? "Cancelled." : "Nothing is being evaluated.")
}

async function check(argument: string, options: SessionOptions): Promise<void> {
  const answer = await call("session-check", { ...sessionPlaceOf(options), code: await codeOf(argument) })
  process.exitCode = answer.ok ? 0 : 1
  if (!options.json) printDiagnostics(answer.diagnostics)
  printAnswer(options, answer, summarizeDiagnostics(answer.diagnostics))
}

async function complete(argument: string, options: SessionOptions & { readonly cursor?: number }): Promise<void> {
  const input = { ...sessionPlaceOf(options), code: await codeOf(argument), cursor: options.cursor, limit: 10_000 }
  const answer = await call("session-complete", input)
  printAnswer(options, answer, answer.items.map(({ name }) => name).join("\n") || undefined)
}

async function codeOf(argument: string): Promise<string> {
  return argument === "-" ? (await import("./stdin.ts")).readStdin() : argument
}
