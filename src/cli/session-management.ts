import type { Command } from "commander"
import type { OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import { type JsonOptions, type SessionOptions, sessionPlaceOf, withJson, withSessionPlace } from "./options.ts"
import { printAnswer, printDiagnostics, printProgress } from "./print.ts"

type Status = OutputOf<"session-switch">

export function addSessionManagement(session: Command): void {
  withSessionPlace(session.command("list"))
    .description("list the sessions; * marks the one that commands here go to")
    .option("--all", "also those that were stopped")
    .action(list)
  withSessionPlace(session.command("new"))
    .description("start another session, and switch to it")
    .argument("[name]", "a name to use in place of its number")
    .action(create)
  withSessionPlace(session.command("switch"))
    .description("send commands here to another session")
    .argument("<session>", 'its number or name, or "default"')
    .action(choose)
  withSessionPlace(session.command("stop"))
    .description("end a session, and keep its history")
    .argument("[session]", "its number or name (default: the one here)")
    .action(stop)
  withJson(session.command("prune")).description("stop every session that has no worker").action(prune)
  withSessionPlace(session.command("reset"))
    .description("clear the session's definitions, and load the project as it is now")
    .option("--hard", "take only a worker that has never held older code")
    .option("--rebuild", "as --hard, but compile first, and on errors leave the session as it is")
    .action(reset)
  withSessionPlace(session.command("resume")).description("give the definitions to a new worker").action(resume)
}

export function describeSession({ id, name, state, pid, target, projects, problem }: Status): string {
  const contents = projects.join(", ") || target || "no project"
  return `${id}${name ? ` (${name})` : ""}: ${state}, ${pid ? `pid ${pid}, ` : ""}${contents}${problem ? `. ${problem}` : ""}`
}

/** Makes the session that the options describe the one that later commands here go to. */
export async function adopt(options: SessionOptions): Promise<void> {
  const { id } = await call("session-switch", sessionPlaceOf(options))
  printProgress(`Commands here now go to session ${id}. fslive session switch default undoes that.`)
}

export async function prune(options: JsonOptions): Promise<void> {
  const answer = await call("session-prune", {})
  const stopped = `Stopped these sessions, and kept their history: ${answer.stopped.join(", ")}.`
  printAnswer(options, answer, answer.stopped.length > 0 ? stopped : "No session is stale.")
}

async function list(options: SessionOptions & { readonly all?: boolean }): Promise<void> {
  const answer = await call("session-list", { ...sessionPlaceOf(options), all: options.all })
  const lines = answer.sessions.map((one) => `${one.id === answer.current ? "*" : " "} ${describeSession(one)}`)
  printAnswer(options, answer, lines.join("\n") || "There is no session.")
}

async function create(name: string | undefined, options: SessionOptions): Promise<void> {
  const answer = await call("session-new", { ...sessionPlaceOf(options), name })
  printAnswer(options, answer, `Commands here now go to the new session ${describeSession(answer)}`)
}

async function choose(wanted: string, options: SessionOptions): Promise<void> {
  const session = wanted === "default" ? undefined : wanted
  const answer = await call("session-switch", { ...sessionPlaceOf(options), session })
  printAnswer(options, answer, `Commands here now go to session ${describeSession(answer)}`)
}

async function stop(session: string | undefined, options: SessionOptions): Promise<void> {
  const answer = await call("session-stop", sessionPlaceOf({ ...options, session: session ?? options.session }))
  printAnswer(options, answer, `Stopped session ${answer.id}. fslive session switch ${answer.id} opens it again.`)
}

async function reset(options: SessionOptions & { readonly hard?: boolean; readonly rebuild?: boolean }): Promise<void> {
  const answer = await call("session-reset", {
    ...sessionPlaceOf(options),
    hard: options.hard,
    rebuild: options.rebuild,
  })
  process.exitCode = answer.ok ? 0 : 1
  if (!options.json) printDiagnostics(answer.diagnostics)
  printAnswer(options, answer, answer.ok ? "The session is reset." : undefined)
}

async function resume(options: SessionOptions): Promise<void> {
  printAnswer(options, await call("session-resume", sessionPlaceOf(options)), "The session has a new worker.")
}
