import { appendFileSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { homeDirectory } from "../base/paths.ts"
import { printable } from "../base/text.ts"

export const historyLength = 1000

// People type passwords into a REPL.
const onlyTheUser = { mode: 0o600 }

const historyFile = (): string => join(homeDirectory(), "history")

/** Oldest first. A history that cannot be read is empty: it is no reason to refuse a REPL. */
export function readHistory(): string[] {
  try {
    const lines = printable(readFileSync(historyFile(), "utf8")).split("\n").filter(Boolean)
    const kept = lines.slice(-historyLength)
    if (lines.length > 2 * historyLength) writeFileSync(historyFile(), `${kept.join("\n")}\n`, onlyTheUser)
    return kept
  } catch {
    return []
  }
}

/** Appends, so that several REPLs can share the file. */
export function remember(line: string): void {
  try {
    if (line.trim() !== "") appendFileSync(historyFile(), `${line}\n`, onlyTheUser)
  } catch {
    // The line still runs.
  }
}
