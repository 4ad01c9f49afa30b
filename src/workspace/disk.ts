import { type Dirent, readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { attempt } from "../base/attempt.ts"
import { FsliveError } from "../base/errors.ts"
import { realPathOf } from "../base/file-names.ts"
import { hashOf } from "../base/hash.ts"
import { limits, sourceTooLarge } from "../base/limits.ts"
import { remember, type Remembered, stampOf, statOf } from "../base/stamps.ts"

export type FileState = {
  readonly path: string
  /** Of the content. */
  readonly hash: string
  /** Undefined when the file cannot be read, or was not asked for as a source. */
  readonly content: Buffer | undefined
  /** When it was last written, moved or removed, as far as that can be told. */
  readonly changedAt: number
}

export type Listing = { readonly files: readonly string[]; readonly folders: readonly string[] }

const skippedFolders = /^(\..*|bin|obj|node_modules|TestResults)$/i

/** The files as they are now. It goes by content, and reads a file again only when its stamp may have changed. */
export class Disk {
  readonly #files = new Map<string, Remembered<FileState>>()
  readonly #folders = new Map<string, Remembered<Dirent[]>>()

  file(path: string, keepContent = false): FileState {
    const stats = statOf(path)
    if (!stats?.isFile()) return { path, hash: "absent", content: undefined, changedAt: 0 }
    if (keepContent && !this.#files.get(path)?.value.content) this.#files.delete(path)
    return remember(this.#files, path, stats, () => {
      const content = stats.size > limits.sourceBytes ? undefined : attempt(() => readFileSync(path))
      const hash = hashOf(content ?? stampOf(stats))
      return { path, hash, content: keepContent ? content : undefined, changedAt: stats.ctimeMs }
    })
  }

  /** Everything under the folders but build output and hidden folders. Links are followed, each target once. */
  list(roots: readonly string[]): Listing {
    const files: string[] = []
    const folders: string[] = []
    const seen = new Set<string>()
    const visit = (folder: string): void => {
      const stats = statOf(folder)
      // NTFS numbers its files past what a double holds, so that two folders can seem to be one.
      const identity = stats?.ino && Number.isSafeInteger(stats.ino) ? `${stats.dev}:${stats.ino}` : realPathOf(folder)
      if (!stats?.isDirectory() || seen.has(identity)) return
      seen.add(identity)
      folders.push(folder)
      const read = (): Dirent[] => attempt(() => readdirSync(folder, { withFileTypes: true })) ?? []
      for (const entry of remember(this.#folders, folder, stats, read)) {
        const path = join(folder, entry.name)
        if (!(entry.isSymbolicLink() ? statOf(path) : entry)?.isDirectory()) files.push(path)
        else if (!skippedFolders.test(entry.name)) visit(path)
      }
    }
    roots.forEach(visit)
    return { files, folders }
  }
}

export function isLargeSource(path: string): boolean {
  return (statOf(path)?.size ?? 0) > limits.sourceBytes
}

export function refuseLargeSource(path: string): void {
  if (isLargeSource(path)) throw new FsliveError("usage", sourceTooLarge(path))
}
