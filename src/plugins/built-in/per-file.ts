import { readFileSync } from "node:fs"
import { dirname } from "node:path"
import type { CheckRequested, FileChanged } from "../api.ts"

/** By file, the settings that it was last looked at with. */
export type Seen = ReadonlyMap<string, string>

export type Due = { readonly file: string; readonly settings: string; readonly isSaved: boolean }

export type Choosing = {
  readonly isWanted: (file: string) => boolean
  /** Differs whenever the tool could say something else of the same text in this folder. */
  readonly settingsOf: (directory: string) => string
}

/** The files that a tool must look at: those that changed, and those whose settings did. */
export function dueFiles(
  seen: Seen,
  event: FileChanged | CheckRequested,
  choosing: Choosing,
): { due: Due[]; next: Seen } {
  const changes = event.type === "FileChanged" ? event.changes.filter(({ file }) => choosing.isWanted(file)) : []
  const kinds = new Map(changes.map(({ file, kind }) => [file, kind]))
  const byFolder = new Map<string, string>()
  const next = new Map<string, string>()
  const due: Due[] = []
  const onlySources = event.type === "FileChanged" && changes.length === event.changes.length
  for (const file of new Set([...kinds.keys(), ...seen.keys()])) {
    const [kind, before] = [kinds.get(file), seen.get(file)]
    if (kind === "deleted") continue
    // A save must not pay for a look at every folder's settings.
    const kept = onlySources && !kind ? before : undefined
    const settings = kept ?? byFolder.get(dirname(file)) ?? choosing.settingsOf(dirname(file))
    if (!kept) byFolder.set(dirname(file), settings)
    next.set(file, settings)
    if (kind || before !== settings) due.push({ file, settings, isSaved: kind === "saved" })
  }
  return { due, next }
}

/** Undefined for a file that has just been removed. Its event is on the way. */
export function contentOf(file: string): Buffer | undefined {
  try {
    return readFileSync(file)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined
    throw error
  }
}
