import { readdir, stat } from "node:fs/promises"
import { join } from "node:path"
import { hashOf } from "../base/hash.ts"

const ignoredFolder = /^(\..*|bin|obj|artifacts|node_modules|packages|paket-files|TestResults)$/i
const mostEntries = 20_000

/**
 * Changes when a file that tests could read by path does, since the build knows nothing of those.
 * Undefined when there are too many to look at.
 */
export async function dataKeyOf(directory: string, ignored: ReadonlySet<string>): Promise<string | undefined> {
  const stamps: string[] = []
  let seen = 0

  async function visit(folder: string): Promise<void> {
    const entries = await readdir(folder, { withFileTypes: true }).catch(() => [])
    if ((seen += entries.length) > mostEntries) return
    await Promise.all(
      entries.map(async (entry) => {
        const path = join(folder, entry.name)
        if (ignored.has(path)) return
        if (entry.isDirectory()) return ignoredFolder.test(entry.name) ? undefined : visit(path)
        // Unlike the modification time, the change time cannot be put back.
        const found = await stat(path).catch(() => undefined)
        stamps.push(`${path} ${found?.size} ${found?.ctimeMs}`)
      }),
    )
  }

  await visit(directory)
  return seen > mostEntries ? undefined : hashOf(...stamps.toSorted())
}
