import {
  type CancellationToken,
  type CodeAction,
  type Connection,
  MessageType,
  Range,
  type ServerCapabilities,
  ShowMessageNotification,
} from "vscode-languageserver"
import { FsliveError } from "../base/errors.ts"
import type { OutputOf } from "../operations/index.ts"
import type { Files } from "./files.ts"
import { wholeLine } from "./positions.ts"
import { demand, responseErrorOf } from "./requests.ts"
import { lensesOf, stateOf, testsByLine } from "./test-states.ts"
import type { Workspaces } from "./workspaces.ts"

/** The one argument of every command. `quiet` leaves it to the editor to show the answer. */
type Target = { uri: string; range?: Range; code?: string; line?: number; quiet?: boolean }

type Outcome = { readonly answer: unknown; readonly ok: boolean; readonly message: string }

type Context = { readonly files: Files; readonly workspaces: Workspaces; readonly token: CancellationToken }

const longestMessage = 2000

const commands: Readonly<Record<string, (target: Target, context: Context) => Promise<Outcome>>> = {
  "fslive.evaluate": evaluate,
  "fslive.cancel": cancel,
  "fslive.runTests": runTests,
}

export const commandCapabilities: ServerCapabilities = {
  codeLensProvider: {},
  executeCommandProvider: { commands: Object.keys(commands) },
}

export function serveCommands(connection: Connection, files: Files, workspaces: Workspaces): void {
  connection.onCodeLens(async ({ textDocument: { uri } }) =>
    lensesOf((await workspaces.of(uri))?.tests ?? [], files.pathOf(uri), uri),
  )

  connection.onExecuteCommand(async ({ command, arguments: given = [] }, token) => {
    const [target, run] = [given[0] as Target | undefined, Object.hasOwn(commands, command) && commands[command]]
    if (!run) throw refusal(`There is no command ${command}. These exist: ${Object.keys(commands).join(", ")}.`)
    if (typeof target?.uri !== "string") throw refusal(`${command} takes one argument: an object with a file's uri.`)
    const { answer, ok, message } = await run(target, { files, workspaces, token })
    if (!target.quiet)
      await connection.sendNotification(ShowMessageNotification.type, {
        type: ok ? MessageType.Info : MessageType.Error,
        message: message.length > longestMessage ? `${message.slice(0, longestMessage)}…` : message,
      })
    return answer
  })
}

/** The commands as actions, for editors that show no lenses. */
export async function actionsAt(
  uri: string,
  range: Range,
  files: Files,
  workspaces: Workspaces,
): Promise<CodeAction[]> {
  const action = (title: string, command: string, target: Target): CodeAction => ({
    title,
    command: { title, command, arguments: [target] },
  })
  const { line } = range.start
  const isTest = testsByLine((await workspaces.of(uri))?.tests ?? [], files.pathOf(uri)).has(line + 1)
  return [
    ...(isTest ? [action("Run this test", "fslive.runTests", { uri, line })] : []),
    ...(isEmpty(range) ? [] : [action("Evaluate the selection", "fslive.evaluate", { uri, range })]),
  ]
}

async function evaluate(target: Target, { files, token }: Context): Promise<Outcome> {
  const code = target.code ?? codeAt(target, files)
  const answer = await demand("eval", { ...files.placeOf(target.uri), code }, token)
  const said = [...answer.results.flatMap(transcriptOf), answer.interruption?.message, ...answer.notices]
  return { answer, ok: answer.ok, message: said.flatMap((text) => text?.trim() || []).join("\n") || "Evaluated." }
}

async function cancel({ uri }: Target, { files, token }: Context): Promise<Outcome> {
  const answer = await demand("cancel", files.placeOf(uri), token)
  return { answer, ok: true, message: answer.cancelled ? "Cancelled." : "Nothing is being evaluated." }
}

/** The test that is declared on the line, or else all of the file's. */
async function runTests({ uri, line }: Target, { files, workspaces, token }: Context): Promise<Outcome> {
  const { file, buffers, ...place } = files.about(uri)
  const following = await workspaces.of(uri)
  const [first] = (line !== undefined && testsByLine(following?.tests ?? [], file).get(line + 1)) || []
  if (line !== undefined && !first) throw refusal(`No test is declared on line ${line + 1} of ${file}.`)
  // A theory's rows differ in what follows the name.
  const scope = { ...place, files: [file], filter: first?.name.replace(/\(.*/s, "") ?? "" }
  const isUnsaved = buffers.some((buffer) => /\.fsi?$/i.test(buffer.file))
  const answer = await (isUnsaved
    ? demand("testLive", { ...scope, buffers }, token)
    : demand("test", { ...scope, all: true }, token))
  following?.accept(answer.tests)
  const asked = (line !== undefined && testsByLine(answer.tests, file).get(line + 1)) || answer.tests
  const failures = asked.filter(({ outcome }) => outcome === "failed").map(({ name, message }) => `${name}: ${message}`)
  const hint = isUnsaved && asked.some(({ heldBy }) => heldBy) ? ["Save your files to run the rest."] : []
  return { answer, ok: answer.ok, message: [stateOf(asked), ...failures, ...hint].join("\n") }
}

/** The selection, the cursor's line or the whole file, moved to the left margin. */
function codeAt({ uri, range }: Target, files: Files): string {
  const document = files.open.get(uri)
  if (!document) throw refusal(`${uri} is not open. Open it, or give the code.`)
  if (!Range.is(range)) return document.getText()
  const chosen = isEmpty(range) ? wholeLine(range.start.line) : range
  const lines = (" ".repeat(chosen.start.character) + document.getText(chosen)).split(/\r?\n/)
  const margin = lines
    .filter((line) => line.trim())
    .reduce((least, line) => Math.min(least, line.search(/\S/)), Infinity)
  return lines.map((line) => line.slice(margin)).join("\n")
}

function transcriptOf({ stdout, stderr, diagnostics, echo, exception }: OutputOf<"eval">["results"][number]): string[] {
  const thrown = exception ? `${exception.type}: ${exception.message}` : ""
  return [
    stdout,
    stderr,
    ...diagnostics.map(({ severity, code, message }) => `${severity} ${code}: ${message}`),
    echo,
    thrown,
  ]
}

function isEmpty({ start, end }: Range): boolean {
  return start.line === end.line && start.character === end.character
}

function refusal(message: string): Error {
  return responseErrorOf(new FsliveError("usage", message))
}
