import type { Diagnostic } from "../base/diagnostic.ts"
import { formatDiagnostic } from "../base/severity.ts"
import { counted, printable } from "../base/text.ts"

const colours = { red: 31, green: 32, yellow: 33, dim: 2 } as const
const severityColours = { error: "red", warning: "yellow", info: "dim" } as const

export type Colour = keyof typeof colours

let hasPrintedJson = false

/** Makes text printable, and colours it when stdout is a terminal that wants colour. */
export function paint(colour: Colour, text: string): string {
  const wanted = process.stdout.isTTY && process.stdout.hasColors()
  return wanted ? `\x1b[${colours[colour]}m${printable(text)}\x1b[0m` : printable(text)
}

/** Prints a line to stdout, with control characters spelled out. */
export function printLine(text: string, colour?: Colour): void {
  process.stdout.write(`${colour ? paint(colour, text) : printable(text)}\n`)
}

/** Prints one value on one line. */
export function printJson(value: unknown): void {
  hasPrintedJson = true
  // JSON.stringify leaves these control characters as they are, and some terminals obey them.
  const escape = (character: string): string => `\\u00${character.charCodeAt(0).toString(16)}`
  process.stdout.write(`${JSON.stringify(value).replace(/[\x7f-\x9f]/g, escape)}\n`)
}

export function printedJson(): boolean {
  return hasPrintedJson
}

/** Progress and notices go to stderr. */
export function printProgress(message: string): void {
  process.stderr.write(`${printable(message)}\n`)
}

/** Prints an answer's notices, and then either the answer or the text. */
export function printAnswer(
  { json }: { readonly json?: boolean },
  answer: { notices?: string[]; [field: string]: unknown },
  text: string | undefined,
): void {
  answer.notices?.forEach(printProgress)
  if (json) printJson(answer)
  else if (text !== undefined) printLine(text)
}

export function printDiagnostics(diagnostics: readonly Diagnostic[]): void {
  for (const diagnostic of diagnostics) printLine(formatDiagnostic(diagnostic), severityColours[diagnostic.severity])
}

/** Such as "1 error, 2 warnings". */
export function summarizeDiagnostics(diagnostics: readonly Diagnostic[]): string {
  const count = (wanted: string): string =>
    counted(diagnostics.filter(({ severity }) => severity === wanted).length, wanted)
  return `${count("error")}, ${count("warning")}`
}

/** Lines up the cells. Figures are padded on the left. */
export function table(rows: readonly (readonly string[])[], isFigure = (_column: number): boolean => false): string {
  const widths: number[] = []
  for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)))
  const padded = (cell: string, column: number): string =>
    isFigure(column) ? cell.padStart(widths[column] ?? 0) : cell.padEnd(widths[column] ?? 0)
  return rows.map((row) => row.map(padded).join("   ").trimEnd()).join("\n")
}
