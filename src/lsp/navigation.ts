import {
  type Connection,
  DocumentHighlightKind,
  type DocumentSymbol,
  type Location,
  type ServerCapabilities,
  type SymbolInformation,
  type TextDocumentPositionParams,
  type TextEdit,
} from "vscode-languageserver"
import { append } from "../base/lists.ts"
import type { InputOf, OutputOf } from "../operations/index.ts"
import type { Abilities } from "./abilities.ts"
import type { Files } from "./files.ts"
import { kinds } from "./kinds.ts"
import { markupOf } from "./markdown.ts"
import { lineAndColumnOf, rangeOf } from "./positions.ts"
import { ask, demand } from "./requests.ts"

export const navigationCapabilities = (abilities: Abilities): ServerCapabilities => ({
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: abilities.preparesRenames ? { prepareProvider: true } : true,
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
})

export function at(files: Files, { textDocument, position }: TextDocumentPositionParams): InputOf<"tip"> {
  return { ...files.about(textDocument.uri), ...lineAndColumnOf(position) }
}

/** `places` are those of the workspaces that the editor works in. */
export function serveNavigation(
  connection: Connection,
  files: Files,
  abilities: Abilities,
  places: () => InputOf<"locate">[],
): void {
  function locationsOf(uses: OutputOf<"refs">["uses"]): Location[] {
    const uriOf = files.uris()
    return uses.map((use) => ({ uri: uriOf(use.file), range: rangeOf(use) }))
  }

  connection.onHover(async (request, token) => {
    const tip = await ask("tip", at(files, request), token)
    return tip?.items.length
      ? { contents: markupOf(tip.items, abilities.markdownInHovers), range: rangeOf(tip.span) }
      : null
  })

  connection.onDefinition(async (request, token) =>
    locationsOf((await ask("definition", at(files, request), token))?.places ?? []),
  )

  connection.onReferences(async (request, token) => {
    const { uses = [], unchecked = [] } = (await ask("refs", at(files, request), token)) ?? {}
    if (unchecked.length > 0)
      void connection.sendNotification("window/showMessage", {
        type: 2,
        message: `Uses in ${unchecked.join(", ")} may be missing, because a project that they reference has errors.`,
      })
    return locationsOf(uses.filter(({ isDefinition }) => request.context.includeDeclaration || !isDefinition))
  })

  connection.onDocumentHighlight(async (request, token) =>
    (await ask("refs", { ...at(files, request), fileOnly: true }, token))?.uses.map((use) => ({
      range: rangeOf(use),
      kind: use.isDefinition ? DocumentHighlightKind.Write : DocumentHighlightKind.Read,
    })),
  )

  connection.onPrepareRename(async (request, token) => rangeOf((await demand("tip", at(files, request), token)).span))

  connection.onRenameRequest(async (request, token) => {
    const { edits } = await demand("rename", { ...at(files, request), newName: request.newName }, token)
    const [changes, uriOf] = [new Map<string, TextEdit[]>(), files.uris()]
    for (const edit of edits) append(changes, uriOf(edit.file), { range: rangeOf(edit), newText: edit.text })
    return { changes: Object.fromEntries(changes) }
  })

  connection.onDocumentSymbol(async ({ textDocument: { uri } }, token) => {
    const symbols =
      (await ask("outline", { ...files.about(uri), diagnostics: false }, token))?.declarations.map(symbolOf) ?? []
    return abilities.nestedSymbols ? symbols : flattened(symbols, uri)
  })

  connection.onWorkspaceSymbol(async ({ query }, token) => {
    const buffers = files.unsaved()
    const answers = await Promise.all(places().map((place) => ask("findSymbols", { ...place, buffers, query }, token)))
    const uriOf = files.uris()
    return answers
      .flatMap((answer) => answer?.symbols ?? [])
      .map((found) => ({
        name: found.name,
        kind: kinds[found.kind].symbol,
        containerName: found.container,
        location: { uri: uriOf(found.file), range: rangeOf(found) },
      }))
  })
}

function symbolOf(declaration: OutputOf<"outline">["declarations"][number]): DocumentSymbol {
  const { name, kind, nameSpan, children } = declaration
  return {
    // An editor refuses a whole outline for one blank name.
    name: name.trim() || "_",
    kind: kinds[kind].symbol,
    range: rangeOf(declaration),
    selectionRange: rangeOf(nameSpan),
    children: children.map(symbolOf),
  }
}

function flattened(symbols: readonly DocumentSymbol[], uri: string, containerName?: string): SymbolInformation[] {
  return symbols.flatMap(({ name, kind, range, children = [] }) => [
    { name, kind, containerName, location: { uri, range } },
    ...flattened(children, uri, name),
  ])
}
