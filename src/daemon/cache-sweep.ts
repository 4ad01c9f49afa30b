import { noteUse, sweepCache } from "../base/cache-use.ts"
import { cacheDirectory } from "../base/paths.ts"
import type { Workspaces } from "../workspace/workspaces.ts"

/** The command that started the daemon is answered first. */
const firstSweepMs = 60_000
const hourMs = 3_600_000

export function sweepCacheHourly(workspaces: Workspaces): void {
  const sweep = (): void => {
    for (const { directory } of workspaces.all()) noteUse(directory)
    void sweepCache(cacheDirectory())
    setTimeout(sweep, hourMs).unref()
  }
  setTimeout(sweep, firstSweepMs).unref()
}
