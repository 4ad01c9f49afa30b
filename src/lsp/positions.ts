import type { Position, Range } from "vscode-languageserver"

type Span = { readonly line: number; readonly column: number; readonly endLine: number; readonly endColumn: number }

// The compiler and the protocol both count UTF-16 units, one from 1 and the other from 0.
export function rangeOf({ line, column, endLine, endColumn }: Span): Range {
  return { start: positionOf(line, column), end: positionOf(endLine, endColumn) }
}

export function positionOf(line: number, column: number): Position {
  return { line: Math.max(0, line - 1), character: Math.max(0, column - 1) }
}

export function lineAndColumnOf({ line, character }: Position): { line: number; column: number } {
  return { line: line + 1, column: character + 1 }
}

export function wholeLine(line: number): Range {
  // The protocol takes a character past the end of a line for its end.
  return { start: { line, character: 0 }, end: { line, character: 2 ** 31 - 1 } }
}

export function isEmpty({ start, end }: Range): boolean {
  return start.line === end.line && start.character === end.character
}
