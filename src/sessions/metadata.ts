/** Just enough of ECMA-335, partition II, to add rows to an assembly's tables. */

export const table = { typeRef: 1, memberRef: 10, customAttribute: 12 } as const

type Section = { readonly header: number; readonly address: number; readonly size: number; readonly offset: number }

/** Where things are in a PE file. */
export type Container = {
  readonly optionalHeader: number
  readonly cliHeader: number
  readonly lastSection: Section
  /** The metadata's root, up to and including its stream headers. */
  readonly root: Buffer
  /** By name, each with the place of its header in `root`. */
  readonly streams: ReadonlyMap<string, { readonly header: number; readonly content: Buffer }>
}

export function readContainer(file: Buffer): Container {
  const coff = file.readUInt32LE(0x3c) + 4
  const optionalHeader = coff + 20
  const sections = Array.from({ length: file.readUInt16LE(coff + 2) }, (_, index): Section => {
    const header = optionalHeader + file.readUInt16LE(coff + 16) + index * 40
    const at = (field: number): number => file.readUInt32LE(header + field)
    return { header, address: at(12), size: at(16), offset: at(20) }
  })
  const follow = (pointer: number): number => {
    const address = file.readUInt32LE(pointer)
    const section = sections.findLast((candidate) => candidate.address <= address)
    return address - (section?.address ?? 0) + (section?.offset ?? 0)
  }
  const directories = optionalHeader + (file.readUInt16LE(optionalHeader) === 0x20b ? 112 : 96)
  const cliHeader = follow(directories + 14 * 8)
  const metadata = file.subarray(follow(cliHeader + 8))
  const streams = new Map<string, { header: number; content: Buffer }>()
  let header = 20 + metadata.readUInt32LE(12)
  for (let left = metadata.readUInt16LE(header - 2); left > 0; left--) {
    const [start, nameEnd] = [metadata.readUInt32LE(header), metadata.indexOf(0, header + 8)]
    const content = metadata.subarray(start, start + metadata.readUInt32LE(header + 4))
    streams.set(metadata.toString("latin1", header + 8, nameEnd), { header, content })
    header = aligned(nameEnd + 1, 4)
  }
  const lastSection = sections.reduce((a, b) => (b.address > a.address ? b : a))
  return { optionalHeader, cliHeader, lastSection, root: metadata.subarray(0, header), streams }
}

/** The new metadata goes at the end of the last section, so that no code or data moves. */
export function withStreams(file: Buffer, container: Container, replaced: Readonly<Record<string, Buffer>>): Buffer {
  const { optionalHeader, cliHeader, lastSection } = container
  const root = Buffer.from(container.root)
  let size = root.length
  const contents = Array.from(container.streams, ([name, { header, content }]) => {
    const padded = Buffer.concat([replaced[name] ?? content], aligned((replaced[name] ?? content).length, 4))
    root.writeUInt32LE(size, header)
    root.writeUInt32LE(padded.length, header + 4)
    size += padded.length
    return padded
  })
  const used = lastSection.size + size
  const stored = aligned(used, file.readUInt32LE(optionalHeader + 36))
  const before = file.subarray(0, lastSection.offset + lastSection.size)
  const result = Buffer.concat([before, root, ...contents], lastSection.offset + stored)
  result.writeUInt32LE(used, lastSection.header + 8)
  result.writeUInt32LE(stored, lastSection.header + 16)
  result.writeUInt32LE(aligned(lastSection.address + used, file.readUInt32LE(optionalHeader + 32)), optionalHeader + 56)
  result.writeUInt32LE(lastSection.address + lastSection.size, cliHeader + 8)
  result.writeUInt32LE(size, cliHeader + 12)
  return result
}

/** The row count of each table, and where in the stream the counts are and the rows begin. */
export function readCounts(tables: Buffer): { counts: number[]; places: number[]; rowsStart: number } {
  const present = tables.readBigUInt64LE(8)
  const places: number[] = []
  let place = 24
  const counts = Array.from({ length: 64 }, (_, number) => {
    if (!((present >> BigInt(number)) & 1n)) return 0
    places[number] = place
    return tables.readUInt32LE((place += 4) - 4)
  })
  return { counts, places, rowsStart: place }
}

const attributeOwners = [6, 4, 1, 2, 8, 9, 10, 0, 14, 23, 20, 17, 26, 27, 32, 35, 38, 39, 40, 42, 44, 43]

/** The widths of the columns of each table up to CustomAttribute. Later ones use no other index of those that grow. */
export function columnsOf(counts: readonly number[], heapFlags: number): number[][] {
  const [text, guid, blob] = [1, 2, 4].map((flag) => (heapFlags & flag ? 4 : 2)) as [number, number, number]
  const index = (tagBits: number, ...targets: number[]): number =>
    targets.some((target) => (counts[target] ?? 0) >= 2 ** (16 - tagBits)) ? 4 : 2
  const type = index(2, 2, 1, 27)
  return [
    [2, text, guid, guid, guid],
    [index(2, 0, 26, 35, 1), text, text],
    [4, text, text, type, index(0, 4), index(0, 6)],
    [index(0, 4)],
    [2, text, blob],
    [index(0, 6)],
    [4, 2, 2, text, blob, index(0, 8)],
    [index(0, 8)],
    [2, 2, text],
    [index(0, 2), type],
    [index(3, 2, 1, 26, 6, 27), text, blob],
    [2, index(2, 4, 8, 23), blob],
    [index(5, ...attributeOwners), index(3, 6, 10), blob],
  ]
}

function aligned(size: number, unit: number): number {
  return Math.ceil(size / unit) * unit
}
