import {
  type Connection,
  FoldingRangeKind,
  InlayHintKind,
  SemanticTokensBuilder,
  type ServerCapabilities,
} from "vscode-languageserver"
import type { Files } from "./files.ts"
import { kinds } from "./kinds.ts"
import { positionOf } from "./positions.ts"
import { ask } from "./requests.ts"

const tokenTypes = [...new Set(Object.values(kinds).map(({ token }) => token))]
const [declaration, readonly] = [1, 2]
const foldKinds = { comment: FoldingRangeKind.Comment, imports: FoldingRangeKind.Imports, code: undefined }

export const decorationCapabilities: ServerCapabilities = {
  semanticTokensProvider: { legend: { tokenTypes, tokenModifiers: ["declaration", "readonly"] }, full: true },
  inlayHintProvider: true,
  foldingRangeProvider: true,
}

export function serveDecorations(connection: Connection, files: Files): void {
  connection.languages.semanticTokens.on(async ({ textDocument }, token) => {
    const { uses = [] } = (await ask("symbolUses", files.about(textDocument.uri), token)) ?? {}
    const builder = new SemanticTokensBuilder()
    let last = { line: 0, endColumn: 0 }
    for (const use of uses) {
      const { line, column, endColumn, kind, isNamed, isDefinition } = use
      // Tokens may not overlap.
      if (!isNamed || (line === last.line && column < last.endColumn)) continue
      const modifiers = (isDefinition ? declaration : 0) | (kind === "value" ? readonly : 0)
      builder.push(line - 1, column - 1, endColumn - column, tokenTypes.indexOf(kinds[kind].token), modifiers)
      last = use
    }
    return builder.build()
  })

  connection.languages.inlayHint.on(async ({ textDocument, range }, token) => {
    const lines = { from: range.start.line + 1, to: Math.min(range.end.line + 1, 2 ** 31 - 1) }
    return (await ask("types", { ...files.about(textDocument.uri), ...lines }, token))?.hints.map(
      ({ kind, span, type }) => ({
        position: positionOf(span.endLine, span.endColumn),
        label: `${kind === "result" ? "->" : ":"} ${type}`,
        kind: InlayHintKind.Type,
        paddingLeft: kind === "result",
      }),
    )
  })

  connection.onFoldingRanges(async ({ textDocument }, token) => {
    const { folds = [] } = (await ask("folds", files.about(textDocument.uri), token)) ?? {}
    // An editor folds one range from each line, so the longest comes last and stays.
    const longer = folds
      .filter(({ span }) => span.endLine > span.line)
      .toSorted((a, b) => a.span.endLine - b.span.endLine)
    return Array.from(new Map(longer.map((fold) => [fold.span.line, fold])).values(), ({ kind, span }) => ({
      startLine: span.line - 1,
      endLine: span.endLine - 1,
      ...(foldKinds[kind] && { kind: foldKinds[kind] }),
    }))
  })
}
