import { columnsOf, readContainer, readCounts, table, withStreams } from "./metadata.ts"

/** F# Interactive's type checker goes by the first name, and the runtime knows its submissions by the second. */
const friends = ["FSI-ASSEMBLY", "FSI-ASSEMBLY-MULTI"]

const theAssembly = (1 << 5) | 14
const takesOneString = Buffer.from([0x20, 1, 1, 0x0e])

/**
 * An assembly with `InternalsVisibleTo` for F# Interactive. Its code, tokens, module id and symbols stay valid.
 * Undefined in the rare case that the few added rows or bytes would need wider indexes throughout.
 */
export function withInternalsVisible(file: Buffer): Buffer | undefined {
  const container = readContainer(file)
  const [tables, strings, blobs] = ["#~", "#Strings", "#Blob"].map((name) => container.streams.get(name)?.content)
  if (!tables || !strings || !blobs) return undefined
  const { counts, places, rowsStart } = readCounts(tables)
  const heapFlags = tables.readUInt8(6)
  const columns = columnsOf(counts, heapFlags)
  const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0)
  const count = (number: number): number => counts[number] ?? 0
  const starts = columns.map((_, number) => rowsStart + sum(columns.slice(0, number).map((c, n) => sum(c) * count(n))))
  const placeOf = (number: number, row: number): number => (starts[number] ?? 0) + row * sum(columns[number] ?? [])
  const cell = (number: number, row: number, column: number): number => {
    const widths = columns[number] ?? []
    return tables.readUIntLE(placeOf(number, row) + sum(widths.slice(0, column)), widths[column] ?? 0)
  }
  const firstRow = (number: number, matches: (row: number) => boolean): number => {
    let row = 0
    while (row < count(number) && !matches(row)) row++
    return row
  }
  const textAt = (start: number): string => strings.toString("utf8", start, strings.indexOf(0, start))

  const object = firstRow(
    table.typeRef,
    (row) => [2, 1].map((c) => textAt(cell(table.typeRef, row, c))).join() === "System,Object",
  )
  if (object === count(table.typeRef)) return undefined
  const heaps = { strings, blobs }
  const append = (heap: keyof typeof heaps, bytes: Buffer): number =>
    (heaps[heap] = Buffer.concat([heaps[heap], bytes])).length - bytes.length
  const text = (value: string): number => append("strings", Buffer.from(`${value}\0`))
  const blob = (bytes: Buffer): number => append("blobs", Buffer.from([bytes.length, ...bytes]))
  const argument = (name: string): number => blob(Buffer.from([1, 0, name.length, ...Buffer.from(name), 0, 0]))
  const [newType, newConstructor] = [((count(table.typeRef) + 1) << 3) | 1, ((count(table.memberRef) + 1) << 3) | 3]
  const additions = [
    {
      number: table.typeRef,
      at: count(table.typeRef),
      rows: [
        [cell(table.typeRef, object, 0), text("InternalsVisibleToAttribute"), text("System.Runtime.CompilerServices")],
      ],
    },
    { number: table.memberRef, at: count(table.memberRef), rows: [[newType, text(".ctor"), blob(takesOneString)]] },
    {
      number: table.customAttribute,
      // This table is sorted by owner, and nothing refers to its rows.
      at: firstRow(table.customAttribute, (row) => cell(table.customAttribute, row, 0) > theAssembly),
      rows: friends.map((name) => [theAssembly, newConstructor, argument(name)]),
    },
  ]

  const grown = counts.map((rows, number) => rows + (additions.find((one) => one.number === number)?.rows.length ?? 0))
  const neededFlags = heapFlags | (heaps.strings.length > 0xfff8 ? 1 : 0) | (heaps.blobs.length > 0xfff8 ? 4 : 0)
  if (columnsOf(grown, neededFlags).join() !== columns.join()) return undefined
  if (additions.some(({ number }) => count(number) === 0)) return undefined

  const chunks: Buffer[] = []
  let copied = 0
  for (const { number, at, rows } of additions) {
    chunks.push(tables.subarray(copied, (copied = placeOf(number, at))))
    for (const row of rows) chunks.push(...row.map((value, column) => littleEndian(value, columns[number]?.[column])))
  }
  const newTables = Buffer.concat([...chunks, tables.subarray(copied)])
  for (const { number } of additions) newTables.writeUInt32LE(grown[number] ?? 0, places[number])
  return withStreams(file, container, { "#~": newTables, "#Strings": heaps.strings, "#Blob": heaps.blobs })
}

function littleEndian(value: number, width = 0): Buffer {
  const bytes = Buffer.alloc(width)
  bytes.writeUIntLE(value, 0, width)
  return bytes
}
