import {
  type CompletionItem,
  CompletionItemKind,
  type Connection,
  type Range,
  type ServerCapabilities,
  type SignatureInformation,
} from "vscode-languageserver"
import { TextDocument } from "vscode-languageserver-textdocument"
import { keywords } from "../base/keywords.ts"
import type { OutputOf } from "../operations/index.ts"
import type { Abilities } from "./abilities.ts"
import type { Files } from "./files.ts"
import { kinds } from "./kinds.ts"
import { markupOf } from "./markdown.ts"
import { at } from "./navigation.ts"
import { lineAndColumnOf } from "./positions.ts"
import { ask } from "./requests.ts"

export const typingCapabilities: ServerCapabilities = {
  completionProvider: { triggerCharacters: ["."], resolveProvider: true },
  signatureHelpProvider: { triggerCharacters: ["(", ",", " "] },
}

export function serveTyping(connection: Connection, files: Files, abilities: Abilities): void {
  /** The text for which the last list was made, and the part of it that an item replaces. */
  let last: { readonly document: TextDocument; readonly typed: Range } | undefined

  connection.onCompletion(async (request, token) => {
    const { textDocument, position } = request
    const document = TextDocument.create(textDocument.uri, "", 0, files.open.get(textDocument.uri)?.getText() ?? "")
    const answer = await ask("completions", at(files, request), token)
    if (!answer?.suggestions.length) return []
    const typed = { start: { ...position, character: position.character - answer.typed.length }, end: position }
    last = { document, typed }
    const items = answer.suggestions.map(({ name, insert, kind }): CompletionItem => {
      const item = { label: name, kind: kinds[kind as keyof typeof kinds].item }
      return insert === name ? item : { ...item, textEdit: { range: typed, newText: insert } }
    })
    const isQualified = document.getText()[document.offsetAt(typed.start) - 1] === "."
    return isQualified ? items : [...items, ...keywords.map((label) => ({ label, kind: CompletionItemKind.Keyword }))]
  })

  // An item is described by asking about the text as it would be with that item in it.
  connection.onCompletionResolve(async (item, token) => {
    if (!last || item.kind === CompletionItemKind.Keyword) return item
    const { document, typed } = last
    const about = files.about(document.uri)
    const text = TextDocument.applyEdits(document, [{ range: typed, newText: item.textEdit?.newText ?? item.label }])
    const buffers = [...about.buffers.filter(({ file }) => file !== about.file), { file: about.file, text }]
    const tip = await ask("tip", { ...about, buffers, ...lineAndColumnOf(typed.start) }, token)
    return tip?.items.length ? { ...item, documentation: markupOf(tip.items, abilities.markdownInCompletions) } : item
  })

  connection.onSignatureHelp(async (request, token) => {
    const { overloads = [], argument = 0 } = (await ask("signatures", at(files, request), token)) ?? {}
    if (overloads.length === 0) return null
    const fitting = overloads.findIndex(({ parameters }) => parameters.length > argument)
    const signatures = overloads.map((overload) => signatureOf(overload, abilities))
    return { signatures, activeSignature: Math.max(0, fitting), activeParameter: argument }
  })
}

function signatureOf(
  { label, summary, parameters }: OutputOf<"signatures">["overloads"][number],
  { parameterOffsets }: Abilities,
): SignatureInformation {
  let end = 0
  return {
    label,
    documentation: summary,
    // By place, since two parameters may read the same.
    parameters: parameters.map((parameter) => {
      const start = label.indexOf(parameter, end)
      end = start + parameter.length
      return { label: parameterOffsets ? [start, end] : parameter }
    }),
  }
}
