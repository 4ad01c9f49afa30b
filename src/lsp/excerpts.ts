import { Position, Range } from "vscode-languageserver"
import type { TextDocument } from "vscode-languageserver-textdocument"
import { blockAt, bodiesOf, type Lines, type SyntaxNode } from "./blocks.ts"
import { isEmpty, wholeLine } from "./positions.ts"
import type { Target } from "./protocol.ts"

/** Code from a file, moved to the left margin, and the lines that it came from. */
export type Excerpt = Lines & { readonly code: string }

/** The selection, the block at the cursor or the whole file. Where nothing parses, a block is its line. */
export function excerptOf({ range, position }: Target, document: TextDocument, tree: SyntaxNode | undefined): Excerpt {
  if (Range.is(range)) return within(document, isEmpty(range) ? wholeLine(range.start.line) : range)
  if (Position.is(position)) {
    const block = tree && blockAt(tree, position.line)
    return within(document, block ? spanning(block) : wholeLine(position.line))
  }
  const bodies = tree && /\.fs$/i.test(document.uri) ? bodiesOf(tree) : []
  const excerpts = bodies.map((body) => within(document, spanning(body)))
  const [first, last] = [excerpts[0]?.first, excerpts.at(-1)?.last]
  if (first === undefined || last === undefined)
    return within(document, spanning({ first: 0, last: document.lineCount - 1 }))
  return { first, last, code: excerpts.map(({ code }) => code).join("\n;;\n") }
}

function spanning({ first, last }: Lines): Range {
  return { start: wholeLine(first).start, end: wholeLine(last).end }
}

function within(document: TextDocument, range: Range): Excerpt {
  const { line: first, character } = document.positionAt(document.offsetAt(range.start))
  const lines = (" ".repeat(character) + document.getText(range)).trimEnd().split(/\r?\n/)
  const margin = lines
    .filter((line) => line.trim())
    .reduce((least, line) => Math.min(least, line.search(/\S/)), Infinity)
  const code = lines.map((line) => line.replace(/^ +/, (indent) => indent.slice(margin))).join("\n")
  return { first, last: first + lines.length - 1, code }
}
