import { existsSync, utimesSync, writeFileSync } from "node:fs"
import { readdir, readFile, rm, stat } from "node:fs/promises"
import { join } from "node:path"
import { attempt } from "./attempt.ts"

type Owners = { readonly version: number; readonly paths: readonly string[] }

const ownersFile = "owners.json"
const version = 1
const dayMs = 86_400_000
const keptMs = 30 * dayMs
/** A drive may be unplugged, or a branch switched, for a while. */
const orphansKeptMs = dayMs

/** Keeps a folder of the cache from being swept. */
export function noteUse(folder: string): void {
  attempt(() => utimesSync(folder, new Date(), new Date()))
}

/** The folder is of no more use once one of these paths has gone. */
export function noteOwners(folder: string, paths: readonly string[]): void {
  attempt(() => writeFileSync(join(folder, ownersFile), JSON.stringify({ version, paths } satisfies Owners)))
  noteUse(folder)
}

/** Removes the hosts and workspaces' folders that no daemon has used for long. */
export async function sweepCache(cache: string): Promise<void> {
  for (const kind of ["hosts", "test-engines", "workspaces"])
    for (const name of await readdir(join(cache, kind)).catch(() => [])) {
      const folder = join(cache, kind, name)
      // Another daemon may be sweeping too, and Windows keeps the files of a running program.
      await removeIfUnused(folder).catch(() => {})
    }
}

async function removeIfUnused(folder: string): Promise<void> {
  const unusedMs = Date.now() - (await stat(folder)).mtimeMs
  if (unusedMs > keptMs || (unusedMs > orphansKeptMs && (await isOrphan(folder)))) await rm(folder, { recursive: true })
}

async function isOrphan(folder: string): Promise<boolean> {
  const owners = JSON.parse(await readFile(join(folder, ownersFile), "utf8")) as Owners
  return owners.version === version && owners.paths.some((path) => !existsSync(path))
}
