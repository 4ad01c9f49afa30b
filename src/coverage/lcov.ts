import { printable } from "../base/text.ts"
import { branchTally, type FileLines, hitsOf, type Line, tallyOf } from "./lines.ts"

export function lcovOf(files: readonly FileLines[]): string {
  return files
    .flatMap(({ file, lines }) => {
      const [reached, taken] = [tallyOf(lines), branchTally(lines)]
      return [
        `SF:${file}`,
        ...functionRecords(lines),
        ...lines.flatMap(branchRecords),
        `BRF:${taken.total}`,
        `BRH:${taken.covered}`,
        ...lines.map((line) => `DA:${line.number},${hitsOf(line)}`),
        `LF:${reached.total}`,
        `LH:${reached.covered}`,
        "end_of_record",
      ]
    })
    .map((record) => `${printable(record).replaceAll("\n", " ")}\n`)
    .join("")
}

function functionRecords(lines: readonly Line[]): string[] {
  const functions = new Map<string, { readonly start: number; readonly hits: number }>()
  for (const line of lines) {
    // A comma would start another field.
    const name = `${line.method.type}::${line.method.name}`.replaceAll(",", ";")
    const { start = line.number, hits = 0 } = functions.get(name) ?? {}
    functions.set(name, { start, hits: Math.max(hits, hitsOf(line)) })
  }
  return [
    ...Array.from(functions, ([name, { start }]) => `FN:${start},${name}`),
    ...Array.from(functions, ([name, { hits }]) => `FNDA:${hits},${name}`),
    `FNF:${functions.size}`,
    `FNH:${[...functions.values()].filter(({ hits }) => hits > 0).length}`,
  ]
}

function branchRecords({ number, branches }: Line): string[] {
  return branches.flatMap((ways, block) => {
    const wasMet = ways.some(({ isReached }) => isReached)
    return ways.map((way, index) => `BRDA:${number},${block},${index},${wasMet ? hitsOf(way) : "-"}`)
  })
}
