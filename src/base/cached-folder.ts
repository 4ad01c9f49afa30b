import { existsSync } from "node:fs"
import { mkdir, mkdtemp, readdir, rename, rm, stat } from "node:fs/promises"
import { dirname, join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { log } from "./log.ts"
import { isIntact, seal } from "./seal.ts"

/** Fills `out`, which is empty. `scratch` is the folder around it, for whatever else the work needs. */
type Make = (out: string, scratch: string) => Promise<void>

const scratchMark = ".building-"
const abandonedAfterMs = 3_600_000

const making = new Map<string, Promise<void>>()

/** Makes a folder in the cache, which is missing or damaged. It appears whole or not at all, whatever other daemons do. */
export function makeCachedFolder(folder: string, make: Make): Promise<void> {
  const work = making.get(folder) ?? replace(folder, make).finally(() => making.delete(folder))
  making.set(folder, work)
  return work
}

async function replace(folder: string, make: Make): Promise<void> {
  if (existsSync(folder)) log(`${folder} is damaged, and is made again.`)
  await mkdir(dirname(folder), { recursive: true })
  await clearAbandoned(dirname(folder))
  const scratch = await mkdtemp(folder + scratchMark)
  try {
    const out = join(scratch, "out")
    await mkdir(out)
    await make(out, scratch)
    seal(out)
    // Another daemon that shares the cache may have finished first.
    if (isIntact(folder)) return
    if (existsSync(folder)) await rename(folder, join(scratch, "damaged")).catch(() => {})
    await renameWhenFree(out, folder).catch((error: unknown) => {
      if (!isIntact(folder)) throw error
    })
  } finally {
    await remove(scratch)
  }
}

/** On Windows a folder cannot be renamed while a file in it is open, and a virus scanner opens each new program. */
async function renameWhenFree(
  from: string,
  to: string,
  triesLeft = process.platform === "win32" ? 50 : 0,
): Promise<void> {
  try {
    await rename(from, to)
  } catch (error) {
    if (triesLeft === 0 || existsSync(to)) throw error
    await delay(100)
    await renameWhenFree(from, to, triesLeft - 1)
  }
}

/** A daemon that is killed leaves its scratch folder behind. */
async function clearAbandoned(parent: string): Promise<void> {
  for (const name of (await readdir(parent)).filter((one) => one.includes(scratchMark))) {
    const found = await stat(join(parent, name)).catch(() => undefined)
    if (found && Date.now() - found.mtimeMs > abandonedAfterMs) await remove(join(parent, name))
  }
}

function remove(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {})
}
