import { readdir, stat } from "node:fs/promises"
import { join } from "node:path"
import { hashOf } from "../base/hash.ts"
import { cacheDirectory, homeDirectory } from "../base/paths.ts"
import type { Solution } from "../projects/project.ts"

const ignoredFolder = /^(\..*|bin|obj|artifacts|node_modules|packages|paket-files|TestResults)$/i
/** Swap files, backups, and the drafts that a save by renaming goes through. */
const editorsFile = /^(\..*\.sw[a-p]|\.?#.*|.*~|4913|\.DS_Store|.*___jb_(tmp|old)___|.*\.fsi?\..*tmp.*|fslive\.json)$/
const mostEntries = 20_000

/**
 * Changes when a file that tests could read by path does, since the build knows nothing of those.
 * Undefined when there are too many to look at.
 */
export async function dataKeyOf({ target, projects }: Solution): Promise<string | undefined> {
  const ignored = new Set([...projects.flatMap(({ sourceFiles }) => sourceFiles), homeDirectory(), cacheDirectory()])
  const stamps: string[] = []
  let seen = 0

  async function visit(folder: string): Promise<void> {
    const entries = await readdir(folder, { withFileTypes: true }).catch(() => [])
    if ((seen += entries.length) > mostEntries) return
    await Promise.all(
      entries.map(async (entry) => {
        const path = join(folder, entry.name)
        if (ignored.has(path) || editorsFile.test(entry.name)) return
        if (entry.isDirectory()) return ignoredFolder.test(entry.name) ? undefined : visit(path)
        // Unlike the modification time, the change time cannot be put back.
        const found = await stat(path).catch(() => undefined)
        stamps.push(`${path} ${found?.size} ${found?.ctimeMs}`)
      }),
    )
  }

  await visit(target.directory)
  return seen > mostEntries ? undefined : hashOf(...stamps.toSorted())
}
