import { FsliveError } from "../base/errors.ts"
import { keywords, reservedWords } from "../base/keywords.ts"
import { hasErrors } from "../base/severity.ts"
import type { Span } from "../protocol/questions.ts"
import { linesOf, type Reading } from "./document.ts"
import { type Position, referencesTo, requireUseAt, type Use } from "./symbols.ts"

export type Edit = Span & { readonly file: string; readonly text: string }

/** The edits that rename a symbol everywhere. It refuses where it could leave a use behind. */
export async function renaming(reading: Reading, position: Position, newName: string): Promise<Edit[]> {
  const name = /^``(.+)``$/.exec(newName)?.[1] ?? newName
  if (!name.trim() || /``|[\r\n\t]/.test(name)) throw refusal(`${JSON.stringify(newName)} cannot be an F# name.`)
  const { symbol } = await requireUseAt(reading.document, position)
  if (symbol.kind === "namespace" || symbol.kind === "operator")
    throw refusal(`${symbol.name} is ${symbol.kind === "operator" ? "an operator" : "a namespace"}. Replace its text.`)
  const { uses, unchecked } = await referencesTo(symbol, reading)
  if (!uses.some(({ isDefinition }) => isDefinition))
    throw refusal(`${symbol.name} is declared elsewhere${symbol.declaredIn ? `, in ${symbol.declaredIn}` : ""}.`)
  if (unchecked.length > 0)
    throw refusal(`Errors keep ${unchecked.join(", ")} from being searched. Mend them, and rename again.`)

  const edits: Edit[] = []
  for (const file of new Set(uses.map((use) => use.file))) {
    const document = reading.documents.find(({ source }) => source.path === file) ?? reading.document
    if (hasErrors((await document.ask("parse", {})).diagnostics))
      throw refusal(`${file} has a syntax error, which may hide a use. Mend it, and rename again.`)
    const lines = linesOf(document)
    for (const use of uses)
      if (use.file === file && use.isNamed) edits.push(editOf(use, lines[use.line - 1] ?? "", name))
  }
  return edits
}

function editOf({ file, line, column, endLine, endColumn, symbol }: Use, text: string, name: string): Edit {
  const isShortened = `${text.slice(column - 1, endColumn - 1)}Attribute` === symbol.name
  const written = isShortened
    ? name.replace(/(?<=.)Attribute$/, "")
    : name.replace(/^'/, symbol.kind === "typeParameter" ? "" : "'")
  const isPlain = /^[\p{L}_][\p{L}\p{N}\p{M}_']*$/u.test(written) && ![...keywords, ...reservedWords].includes(written)
  return { file, line, column, endLine, endColumn, text: isPlain ? written : `\`\`${written}\`\`` }
}

function refusal(cause: string): FsliveError {
  return new FsliveError("usage", `Cannot rename. ${cause}`)
}
