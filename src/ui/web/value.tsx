import { memo, type ReactNode, useEffect, useRef, useState } from "react"
import type { Value } from "../core/output.ts"
import { Plot } from "./plot.tsx"
import { RowView } from "./rows.tsx"

type Json = null | boolean | number | string | Json[] | Fields
type Fields = { [name: string]: Json }

const pageLength = 100
const tableRows = 20
const longestPreview = 100
const tallestFrame = 2000
/** Markup is drawn only when a value has exactly one of these types. */
const markupType = /^\{\| (Html|Svg): string \|\}$/

export const ValueView = memo(function ValueView({ value: { type, json, asText } }: { value: Value }): ReactNode {
  const value = JSON.parse(json) as Json
  const markup = isRecord(value) ? value[markupType.exec(type)?.[1] ?? ""] : undefined
  if (typeof markup === "string" && markupType.test(type)) return <Frame markup={markup} />
  // A tuple is an array in JSON too.
  const isSequence = Array.isArray(value) && (!type.includes(" * ") || /^\(.*\) \w+$/.test(type))
  const points = isSequence && value.length > 1 ? value.map(pointOf) : []
  return (
    <div className="value">
      {points.length > 0 && points.every((point) => point !== undefined) && <Plot points={points} />}
      {isSequence && isTable(value) ? (
        <Table records={value} />
      ) : (
        <Tree name="" value={value} startsOpen={isRecord(value)} />
      )}
      {asText.length > 0 && (
        <details>
          <summary className="dim">as F#</summary>
          {asText.map((row, index) => (
            <RowView key={index} row={row} />
          ))}
        </details>
      )}
    </div>
  )
})

function Tree({ name, value, startsOpen = false }: { name: string; value: Json; startsOpen?: boolean }): ReactNode {
  const [isOpen, setOpen] = useState(startsOpen)
  const [shown, setShown] = useState(pageLength)
  const label = <span className="dim">{name && `${name} `}</span>
  const parts = isCase(value) ? value.fields : value
  const entries = typeof parts === "object" && parts !== null ? Object.entries(parts) : []
  if (entries.length === 0)
    return (
      <div className="leaf">
        {label}
        <span className={isCase(value) ? "type" : typeof value}>
          {typeof value === "string" ? `"${value}"` : previewOf(value)}
        </span>
      </div>
    )
  return (
    <details open={isOpen} onToggle={(event) => (event.stopPropagation(), setOpen(event.currentTarget.open))}>
      <summary>
        {label}
        {Array.isArray(value) && <span className="dim">({value.length}) </span>}
        {previewOf(value)}
      </summary>
      {isOpen && entries.slice(0, shown).map(([key, part]) => <Tree key={key} name={key} value={part} />)}
      {isOpen && <More left={entries.length - shown} onPress={() => setShown(shown + pageLength)} />}
    </details>
  )
}

function Table({ records }: { records: Fields[] }): ReactNode {
  const [shown, setShown] = useState(tableRows)
  const columns = Object.keys(records[0] ?? {})
  const alignment = (column: string): string | undefined =>
    typeof records[0]?.[column] === "number" ? "figure" : undefined
  return (
    <>
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column} className={alignment(column)}>
                {column}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {records.slice(0, shown).map((record, index) => (
            <tr key={index}>
              {columns.map((column) => (
                <td key={column} className={alignment(column)}>
                  <Tree name="" value={record[column] ?? null} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <More left={records.length - shown} onPress={() => setShown(shown + pageLength)} />
    </>
  )
}

function More({ left, onPress }: { left: number; onPress: () => void }): ReactNode {
  return (
    left > 0 && (
      <button type="button" onClick={onPress}>
        {left} more
      </button>
    )
  )
}

/** The frame has no origin and a policy of its own, so the markup can reach neither this page nor any host. */
function Frame({ markup }: { markup: string }): ReactNode {
  const frame = useRef<HTMLIFrameElement>(null)
  const [height, setHeight] = useState(40)
  useEffect(() => {
    const onHeight = ({ source, data }: MessageEvent): void => {
      if (source === frame.current?.contentWindow && typeof data === "number") setHeight(Math.min(data, tallestFrame))
    }
    addEventListener("message", onHeight)
    return () => removeEventListener("message", onHeight)
  }, [])
  const show = (): void => frame.current?.contentWindow?.postMessage(markup, "*")
  return (
    <iframe
      ref={frame}
      title="Markup value"
      src="frame"
      sandbox="allow-scripts"
      tabIndex={-1}
      style={{ height }}
      onLoad={show}
    />
  )
}

function previewOf(value: Json, room: number = longestPreview): string {
  const joined = <T,>(parts: readonly T[], separator: string, show: (part: T, room: number) => string): string => {
    let text = ""
    for (const part of parts) {
      if (text.length >= room) return `${text}…`
      text += (text && separator) + show(part, room - text.length - 1)
    }
    return text
  }
  if (isCase(value))
    return value.fields.length > 0 ? `${value.case} (${joined(value.fields, ", ", previewOf)})` : value.case
  if (Array.isArray(value)) return `[${joined(value, "; ", previewOf)}]`
  if (isRecord(value))
    return `{ ${joined(Object.entries(value), "; ", ([name, part], left) => `${name} = ${previewOf(part, left)}`)} }`
  return typeof value === "string" ? `"${value.slice(0, longestPreview)}"` : String(value)
}

function pointOf(item: Json, index: number): [number, number] | undefined {
  const [x, y, other] = Array.isArray(item) ? item : [index, item]
  return typeof x === "number" && typeof y === "number" && other === undefined ? [x, y] : undefined
}

function isTable(items: Json[]): items is Fields[] {
  const shapeOf = (item: Json | undefined): string =>
    item && isRecord(item) && !isCase(item) ? Object.keys(item).join("\n") : ""
  const shape = shapeOf(items[0])
  return shape !== "" && items.every((item) => shapeOf(item) === shape)
}

function isRecord(value: Json): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value)
}

function isCase(value: Json): value is { case: string; fields: Json[] } {
  return isRecord(value) && typeof value.case === "string" && Array.isArray(value.fields)
}
