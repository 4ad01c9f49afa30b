import {
  type CancellationToken,
  type CodeAction,
  CodeActionKind,
  type Diagnostic,
  type TextEdit,
} from "vscode-languageserver"
import type { TextDocument } from "vscode-languageserver-textdocument"
import type { Files } from "./files.ts"
import { ask, demand } from "./requests.ts"

const mostOpens = 8

/** Mends for a name that is not defined: opening what has it, or one of the names that the compiler suggests. */
export async function fixesFor(
  found: Diagnostic,
  document: TextDocument,
  files: Files,
  token: CancellationToken,
): Promise<CodeAction[]> {
  const message = typeof found.message === "string" ? found.message : found.message.value
  if (found.code !== "FS0039" && !message.includes("Maybe you want")) return []
  const fix = (title: string, edit: TextEdit): CodeAction => ({
    title,
    kind: CodeActionKind.QuickFix,
    diagnostics: [found],
    edit: { changes: { [document.uri]: [edit] } },
  })
  const name = document.getText(found.range).replaceAll("``", "")
  const isQualified = document.getText()[document.offsetAt(found.range.start) - 1] === "."
  const answer = name && !isQualified ? await ask("opensFor", { ...files.about(document.uri), name }, token) : undefined
  const suggestions = message.split("Maybe you want one of the following:")[1]?.match(/(?:``.+?``|\S)+/g) ?? []
  return [
    ...(answer?.containers ?? [])
      .slice(0, mostOpens)
      .map((container) => fix(`open ${container}`, opening(container, document, found.range.start.line))),
    ...suggestions.map((newText) => fix(`Change to ${newText}`, { range: found.range, newText })),
  ]
}

/** One edit that leaves the unchanged start and end alone, and with them most marks and the cursor. */
export async function formatting(document: TextDocument, files: Files, token: CancellationToken): Promise<TextEdit[]> {
  const text = document.getText()
  const place = { ...files.placeOf(document.uri), file: files.pathOf(document.uri) }
  const [before = [], after = []] = [text, (await demand("format", { ...place, text }, token)).text].map((whole) =>
    whole.split(/(?<=\n)/),
  )
  const shorter = Math.min(before.length, after.length)
  let [head, tail] = [0, 0]
  while (head < shorter && before[head] === after[head]) head++
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++
  if (head === before.length && head === after.length) return []
  const [start, end] = [head, before.length - tail].map((count) => before.slice(0, count).join("").length)
  const range = { start: document.positionAt(start ?? 0), end: document.positionAt(end ?? 0) }
  return [{ range, newText: after.slice(head, after.length - tail).join("") }]
}

/** After the last `open` at the top of the file or namespace, or else after its heading. */
function opening(container: string, document: TextDocument, errorLine: number): TextEdit {
  const text = document.getText()
  const lines = text.split(/\r?\n/).slice(0, errorLine + 1)
  const isHeading = (line: string): boolean => /^(namespace\s|module\s[^=]*$|#(r|load|I)\s)/.test(line)
  let line = lines.slice(0, -1).findLastIndex(isHeading) + 1
  const isCode = (one: string): boolean => /^\s*(?!\/\/|#|\(\*)\S/.test(one)
  const indent = /^\s*/.exec(lines.slice(line).find(isCode) ?? "")?.[0] ?? ""
  let depth = 0
  for (let index = line; index < errorLine; index++) {
    const one = lines[index] ?? ""
    depth += Number(/^\s*#if\b/.test(one)) - Number(/^\s*#endif\b/.test(one))
    if (depth === 0 && one.startsWith(`${indent}open `)) line = index + 1
  }
  const start = { line, character: 0 }
  return { range: { start, end: start }, newText: `${indent}open ${container}${/\r?\n/.exec(text)?.[0] ?? "\n"}` }
}
