import { watchdogPid } from "../base/home.ts"
import { log } from "../base/log.ts"
import type { Usage } from "../base/usage.ts"
import type { Services } from "../operations/services.ts"
import type { Session } from "../sessions/session.ts"
import type { Workspace } from "../workspace/workspace.ts"

export type IdleRules = {
  /** 0 for no limit. */
  readonly minutes: number
  /** Held by each open request. */
  readonly requests: Usage
  /** Someone ran the daemon on purpose, and will end it. */
  readonly isForeground: boolean
}

const shortestPauseMs = 100
const longestTimerMs = 2 ** 31 - 1

/** Ends the processes of workspaces and sessions that nobody uses, and at last the daemon. */
export function freeWhenIdle({ workspaces, sessions, daemon }: Services, rules: IdleRules): void {
  const limitMs = rules.minutes * 60_000
  const reason = `unused for ${rules.minutes} minutes`

  function sweep(): void {
    const kept: number[] = []
    const isDue = (...idleTimes: number[]): boolean => {
      const idleMs = Math.min(...idleTimes)
      if (idleMs < limitMs) kept.push(idleMs)
      return idleMs >= limitMs
    }
    const all = sessions.known()
    for (const workspace of workspaces.all()) {
      const own = all.filter((session) => isIn(workspace, session))
      if (!isDue(workspaces.idleMsOf(workspace), ...own.map(({ usage }) => usage.idleMs))) continue
      log(`Closing ${workspace.target.path}: ${reason}`)
      own.forEach((session) => session.suspend())
      void workspaces.close(workspace)
    }
    for (const session of all)
      if (!session.spec.target && session.status().pid > 0 && isDue(session.usage.idleMs)) session.suspend()
    const isUnused = isDue(rules.requests.idleMs) && kept.length === 0
    if (isUnused && !rules.isForeground && !watchdogPid()) return daemon.stop(reason)
    sweepIn(limitMs - Math.max(0, ...kept))
  }

  function sweepIn(delayMs: number): void {
    setTimeout(sweep, Math.min(Math.max(delayMs, shortestPauseMs), longestTimerMs)).unref()
  }

  if (limitMs > 0) sweepIn(limitMs)
}

function isIn({ target }: Workspace, { spec }: Session): boolean {
  return spec.target?.path === target.path && spec.target.framework === (target.framework ?? null)
}
