import type { Diagnostic } from "../../base/diagnostic.ts"
import { shortTrace } from "../../base/stack-trace.ts"
import { duration } from "../../base/text.ts"
import type { Happening, Past } from "../../operations/screen/news.ts"
import { highlight } from "./highlight.ts"
import { blank, bold, linesOf, marked, paragraph, type Row, row, span, textOf, withoutColours } from "./rows.ts"
import { relativeTo } from "./tools.ts"

export const keptLines = 10_000
const longestLine = 1000
const keptValues = 20

/** A value that the browser can draw. `asText` is how F# Interactive printed it, if that took several lines. */
export type Value = { readonly type: string; readonly json: string; readonly asText: readonly Row[] }

export type Line = Row & { readonly id: number; readonly value?: Value }

/** The end of a session's transcript. */
export type Output = {
  readonly lines: readonly Line[]
  readonly nextId: number
  /** The stream whose last line has not ended. */
  readonly open: string | undefined
  readonly session: string | null
  /** The newest submission that is shown. `itType` is the type of its last expression. */
  readonly submission: { readonly id: number; readonly code: string; readonly itType?: string }
}

export const emptyOutput: Output = {
  lines: [],
  nextId: 0,
  open: undefined,
  session: null,
  submission: { id: 0, code: "" },
}

export function withRows(output: Output, rows: readonly (Row & { value?: Value })[]): Output {
  const added = rows.slice(-keptLines).map((one, index) => ({ ...one, id: output.nextId + index }))
  const kept = output.lines.slice(Math.max(0, output.lines.length + added.length - keptLines))
  return { ...output, lines: kept.concat(added), nextId: output.nextId + added.length, open: undefined }
}

/** After a reconnection, only what was missed is added. */
export function withHistory(
  output: Output,
  session: string | null,
  entries: readonly Past[],
  directory: string,
): Output {
  const isSame = session === output.session || output.session === null
  let next = isSame ? { ...output, session } : { ...emptyOutput, nextId: output.nextId, session }
  for (const { id, code, outcome, output: text } of entries) {
    if (id <= next.submission.id) continue
    const said = relativeTo(directory, text)
    const rows = linesOf(withoutColours(said)).map((line) =>
      /^(val|type|module) /.test(line)
        ? { spans: highlight(line).flat() }
        : row(span(line, outcome === "succeeded" ? undefined : "bad")),
    )
    next = withRows(withSubmission(next, id, code), text ? rows : [])
  }
  return next
}

export function withHappening(output: Output, happening: Happening, directory: string): Output {
  switch (happening.kind) {
    case "submitted":
      return withSubmission(output, happening.id, happening.code)
    case "printed":
      return withPrinted(output, happening.stream, happening.text)
    case "piece": {
      const itType = happening.result.bindings.find(({ name }) => name === "it")?.type
      const rows = rowsOfResult(happening.result, output.submission.code, directory)
      return { ...withRows(output, rows), submission: { ...output.submission, itType } }
    }
    case "value":
      return withValue(output, happening.json)
    case "interrupted":
      return withRows(output, paragraph(happening.message, "warn"))
  }
}

/** A line of source with its number, and the part that a diagnostic is about marked. */
export function quoted(
  spans: Row["spans"],
  number: number,
  at?: Pick<Diagnostic, "column" | "endLine" | "endColumn">,
): Row {
  const to = at && (at.endLine > number ? Infinity : Math.max(at.column, at.endColumn - 1))
  const gutter = span(`${String(number).padStart(4)} │ `, "dim")
  return { gutter, spans: at && to ? marked(spans, at.column - 1, to) : spans }
}

export function severityTone({ severity }: Diagnostic): "bad" | "warn" | "dim" {
  return ({ error: "bad", warning: "warn", info: "dim" } as const)[severity]
}

function withSubmission(output: Output, id: number, code: string): Output {
  const rows = highlight(linesOf(code).join("\n").trimEnd()).map((spans, index) => ({
    gutter: bold(index === 0 ? "› " : "  ", "accent"),
    spans,
  }))
  return { ...withRows(output, output.lines.length > 0 ? [blank, ...rows] : rows), submission: { id, code } }
}

function withPrinted(output: Output, stream: string, text: string): Output {
  const last = output.open === stream ? output.lines.at(-1) : undefined
  const lines = linesOf(withoutColours((last?.spans[0]?.text ?? "") + text))
  const isOpen = lines.at(-1) !== ""
  const tone = stream === "stderr" ? "warn" : undefined
  const rows = (isOpen ? lines : lines.slice(0, -1)).slice(-keptLines).flatMap((line) => {
    // A progress bar writes over its line.
    const shown = line.slice(line.lastIndexOf("\r", line.length - 2) + 1)
    const count = Math.max(1, Math.ceil(shown.length / longestLine))
    return Array.from({ length: count }, (_, part) =>
      row(span(shown.slice(part * longestLine, (part + 1) * longestLine), tone)),
    )
  })
  const before = last ? { ...output, lines: output.lines.slice(0, -1), nextId: last.id } : output
  return { ...withRows(before, rows), open: isOpen ? stream : undefined }
}

function withValue(output: Output, json: string): Output {
  if (!/^[[{]/.test(json)) return output
  const { lines, submission } = output
  const end = lines.findLastIndex(({ spans }) => /^(val (internal )?it:|$)/.test(textOf(spans))) + 1
  const value = { type: submission.itType ?? "", json, asText: lines.slice(end) }
  // An old value goes back to being text, which is bounded.
  const oldest = lines.filter((line) => line.value).at(-keptValues)
  const kept = lines.slice(0, end).flatMap((line) => (line === oldest ? asPlainText(line) : line))
  return withRows({ ...output, lines: kept }, [{ ...blank, value }])
}

function asPlainText({ id, value }: Line): Line[] {
  return (value?.asText ?? []).map((one) => ({ ...one, id }))
}

function rowsOfResult(result: Extract<Happening, { kind: "piece" }>["result"], code: string, directory: string): Row[] {
  const { diagnostics, exception, echo, milliseconds } = result
  const source = diagnostics.length > 0 || exception ? highlight(linesOf(code).join("\n")) : []
  const quote = (line: number, at?: Diagnostic): Row[] =>
    source[line - 1] ? [quoted(source[line - 1] ?? [], line, at)] : []
  const rows = diagnostics.flatMap((found) => {
    const isTyped = /(^|[\\/])stdin$/.test(found.file)
    const where = isTyped ? "" : `${relativeTo(directory, found.file)}:${found.line}: `
    const message = paragraph(`${where}${found.severity} ${found.code}: ${found.message}`, severityTone(found))
    return [...message, ...(isTyped ? quote(found.line, found) : [])]
  })
  if (exception) {
    const trace = relativeTo(directory, shortTrace(exception.stackTrace))
    rows.push(
      ...paragraph(`${exception.type}: ${exception.message}`, "bad"),
      ...(trace ? paragraph(trace.replace(/^/gm, "  "), "dim") : []),
      // Only the outermost frame is surely of this submission.
      ...quote(Number(/stdin:line (\d+)$/.exec(trace)?.[1] ?? 0)),
    )
  }
  const values: Row[] = echo ? highlight(echo).map((spans) => ({ spans })) : []
  if (values[0]) values[0] = { ...values[0], aside: [span(duration(milliseconds), "dim")] }
  return [...rows, ...values]
}
