import {
  type Command,
  type Connection,
  MessageType,
  type Range,
  type ServerCapabilities,
  ShowMessageNotification,
} from "vscode-languageserver"
import { appCommands } from "./app-commands.ts"
import { type Commands, refusal } from "./command.ts"
import { evaluationCommands } from "./evaluation-commands.ts"
import type { Files } from "./files.ts"
import type { Editor } from "./following.ts"
import { menuCommands } from "./menus.ts"
import { isEmpty } from "./positions.ts"
import type { Target } from "./protocol.ts"
import { sessionCommands } from "./session-commands.ts"
import { testCommands } from "./test-commands.ts"
import { lensesOf, testsByLine } from "./test-states.ts"
import type { Workspaces } from "./workspaces.ts"

const longestMessage = 2000

const commands: Commands = {
  ...evaluationCommands,
  ...testCommands,
  ...sessionCommands,
  ...appCommands,
  ...menuCommands,
}

export const commandCapabilities: ServerCapabilities = {
  codeLensProvider: {},
  executeCommandProvider: { commands: Object.keys(commands) },
}

export function serveCommands(connection: Connection, editor: Editor, workspaces: Workspaces): void {
  const { files } = editor
  connection.onCodeLens(async ({ textDocument: { uri } }) =>
    lensesOf((await workspaces.of(uri))?.tests ?? [], files.pathOf(uri), uri),
  )

  connection.onExecuteCommand(async ({ command, arguments: given = [] }, token) => {
    const [target, run] = [(given[0] ?? {}) as Target, Object.hasOwn(commands, command) && commands[command]]
    if (!run) throw refusal(`There is no command ${command}. These exist: ${Object.keys(commands).join(", ")}.`)
    if (typeof target !== "object" || !["string", "undefined"].includes(typeof target.uri))
      throw refusal(`${command} takes one argument: an object with a file's uri.`)
    const place = target.uri === undefined ? (workspaces.places()[0] ?? files.place) : files.placeOf(target.uri)
    const { answer, ok, message } = await run(target, { ...editor, workspaces, place, token })
    if (message && !target.quiet)
      await connection.sendNotification(ShowMessageNotification.type, {
        type: ok ? MessageType.Info : MessageType.Error,
        message: message.length > longestMessage ? `${message.slice(0, longestMessage)}…` : message,
      })
    return answer
  })
}

/** The commands as actions, for editors that show no lenses. */
export async function actionsAt(uri: string, range: Range, files: Files, workspaces: Workspaces): Promise<Command[]> {
  const action = (title: string, command: string, target: Target): Command => ({ title, command, arguments: [target] })
  const { line } = range.start
  const isTest = testsByLine((await workspaces.of(uri))?.tests ?? [], files.pathOf(uri)).has(line + 1)
  return [
    ...(isTest ? [action("Run this test", "fslive.runTests", { uri, line })] : []),
    ...(isEmpty(range) ? [] : [action("Evaluate the selection", "fslive.evaluate", { uri, range })]),
  ]
}
