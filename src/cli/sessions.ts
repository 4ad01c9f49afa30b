import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { call } from "./client.ts"
import { evaluateAloud, exitCodeOf } from "./evaluate.ts"
import { sessionPlaceOf, type SessionOptions, withSessionPlace } from "./options.ts"
import { printJson, printLine, printProgress } from "./print.ts"

export function addSessionCommands(program: Command): void {
  withSessionPlace(program.command("eval"))
    .description("evaluate F# in the session, which has the project loaded")
    .argument("<code>", 'the code, or "-" to read it from stdin')
    .action(evaluate)
  withSessionPlace(program.command("connect"))
    .description("open a REPL on the session")
    .action(async (options: SessionOptions) => {
      if (options.json) throw new FsliveError("usage", "connect has no JSON form. Use fslive eval --json - instead.")
      const { connect } = await import("./connect.ts")
      process.exitCode = await connect(sessionPlaceOf(options))
    })
  withSessionPlace(program.command("cancel")).description("cancel the running evaluation").action(cancel)
  withSessionPlace(program.command("session").description("manage the REPL session").command("reset"))
    .description("clear the session's definitions, and load the project as it is now")
    .action(reset)
}

async function evaluate(argument: string, options: SessionOptions): Promise<void> {
  const code = argument === "-" ? await (await import("./stdin.ts")).readStdin() : argument
  const place = sessionPlaceOf(options)
  const answer = await (options.json ? call("eval", { ...place, code }) : evaluateAloud(place, code))
  process.exitCode = exitCodeOf(answer)
  answer.notices.forEach(printProgress)
  if (answer.interruption) printProgress(answer.interruption.message)
  if (options.json) printJson(answer)
}

async function cancel(options: SessionOptions): Promise<void> {
  const answer = await call("cancel", sessionPlaceOf(options))
  if (options.json) printJson(answer)
  else if (answer.workerLost)
    printLine(
      "The evaluation could not be stopped without ending the session's worker. The next evaluation rebuilds the definitions.",
    )
  else printLine(answer.cancelled ? "Cancelled." : "Nothing is being evaluated.")
}

async function reset(options: SessionOptions): Promise<void> {
  const answer = await call("session-reset", sessionPlaceOf(options))
  answer.notices.forEach(printProgress)
  if (options.json) printJson(answer)
  else printLine("The session is reset.")
}
