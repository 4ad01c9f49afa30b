import { fileURLToPath } from "node:url"
import {
  CodeActionKind,
  type Connection,
  createConnection,
  type InitializeParams,
  type InitializeResult,
  type ServerCapabilities,
  TextDocumentSyncKind,
} from "vscode-languageserver/node"
import { attempt } from "../base/attempt.ts"
import { thisBuild } from "../base/build.ts"
import { type Abilities, abilitiesOf } from "./abilities.ts"
import { actionsAt, commandCapabilities, serveCommands } from "./commands.ts"
import { decorationCapabilities, serveDecorations } from "./decorations.ts"
import { editorOf } from "./editor.ts"
import { Files } from "./files.ts"
import { fixesFor, formatting } from "./fixes.ts"
import { navigationCapabilities, serveNavigation } from "./navigation.ts"
import { responseErrorOf } from "./requests.ts"
import { type Options, settingsOf } from "./settings.ts"
import { serveTyping, typingCapabilities } from "./typing.ts"
import { Workspaces } from "./workspaces.ts"

/** Serves until the editor says exit, or goes away. */
export function serve(options: Options): void {
  const connection = createConnection(process.stdin, process.stdout)
  connection.onInitialize((request) => {
    try {
      return initialize(connection, request, options)
    } catch (error) {
      throw responseErrorOf(error)
    }
  })
  connection.listen()
}

function initialize(connection: Connection, request: InitializeParams, options: Options): InitializeResult {
  const rootUri = request.workspaceFolders?.[0]?.uri ?? request.rootUri
  const root = attempt(() => fileURLToPath(rootUri ?? "")) ?? options.directory
  const settings = settingsOf(options, request.initializationOptions, root)
  const files = new Files(connection, settings.place)
  const editor = editorOf(connection, files, settings, request.capabilities)
  const workspaces = new Workspaces(editor)
  const abilities = abilitiesOf(request.capabilities)
  serveCommands(connection, editor, workspaces)
  connection.onCodeAction(async ({ textDocument: { uri }, range, context }, token) => {
    const wantsFixes = abilities.actionsWithEdits && (context.only?.includes(CodeActionKind.QuickFix) ?? true)
    const document = wantsFixes && !settings.testsOnly ? files.open.get(uri) : undefined
    const fixes = document ? context.diagnostics.map((found) => fixesFor(found, document, files, token)) : []
    const commands = context.only ? [] : await actionsAt(uri, range, files, workspaces)
    return [...(await Promise.all(fixes)).flat(), ...commands]
  })
  return {
    serverInfo: { name: "fslive", version: thisBuild.version },
    capabilities: {
      positionEncoding: "utf-16",
      textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
      codeActionProvider: true,
      ...commandCapabilities,
      ...(!settings.testsOnly && serveLanguage(connection, files, workspaces, abilities)),
    },
  }
}

function serveLanguage(
  connection: Connection,
  files: Files,
  workspaces: Workspaces,
  abilities: Abilities,
): ServerCapabilities {
  serveNavigation(connection, files, abilities, () => workspaces.places())
  serveTyping(connection, files, abilities)
  serveDecorations(connection, files)
  connection.onDocumentFormatting(({ textDocument }, token) => {
    const document = files.open.get(textDocument.uri)
    return document ? formatting(document, files, token) : null
  })
  return {
    ...navigationCapabilities(abilities),
    ...typingCapabilities,
    ...decorationCapabilities,
    documentFormattingProvider: true,
  }
}
