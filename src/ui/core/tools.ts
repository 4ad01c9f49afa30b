export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value))
}

/** Keeps the last answer, so that a key does not rebuild what it has not changed. */
export function remembered<Args extends unknown[], T>(compute: (...args: Args) => T): (...args: Args) => T {
  let last: { readonly args: Args; readonly value: T } | undefined
  return (...args) => {
    if (!last?.args.every((arg, index) => arg === args[index])) last = { args, value: compute(...args) }
    return last.value
  }
}

export function fileNameOf(path: string): string {
  return path.split(/[\\/]/).at(-1) ?? path
}

/** Takes the directory off every path in a text that lies under it. */
export function relativeTo(directory: string, text: string): string {
  return directory.length > 1 ? text.replaceAll(`${directory}/`, "").replaceAll(`${directory}\\`, "") : text
}

/** How many characters two texts share at their start, and after that at their end. */
export function sharedEnds(one: string, other: string): [start: number, end: number] {
  const shortest = Math.min(one.length, other.length)
  let [start, end] = [0, 0]
  while (start < shortest && one[start] === other[start]) start++
  while (start + end < shortest && one.at(-1 - end) === other.at(-1 - end)) end++
  return [start, end]
}

/** Both count from 1. */
export function positionAt(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split("\n")
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 }
}
