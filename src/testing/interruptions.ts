/** The process did not get to the end of its tests. */
export type Interruption = {
  readonly type: "hang" | "crash"
  /** Completes "The test ...". */
  readonly cause: string
  readonly report: string | undefined
  /** Something outside the process may have ended it. */
  readonly wasKilled?: boolean
  /** The cases that had started and not finished, earliest first. */
  readonly running: readonly string[]
}

const crashHeading = /^(Stack overflow\.|Unhandled exception\.|Process terminated\.|Fatal error\.|Out of memory\.)/m
const keptReportLength = 3000

/** Discovery and fixtures are not tests, so a short limit for tests does not hurry them. */
const shortestPauseSeconds = 15
const tickMs = 100
const longestTickMs = 300

/** Holds one process's tests to the time limit. */
export class Watchdog {
  readonly #startTimes = new Map<string, number>()
  readonly #timer: NodeJS.Timeout
  /** It stands still while this process does, as on a machine that is asleep or swapping. */
  #clock = 0
  #lastNews = 0
  /** Set once the limit has passed. */
  hang: Interruption | undefined

  constructor(timeoutSeconds: number, onHang: () => void) {
    let tickedAt = performance.now()
    this.#timer = setInterval(() => {
      this.#clock += Math.min(performance.now() - tickedAt, longestTickMs)
      tickedAt = performance.now()
      const [oldest] = this.#startTimes.values()
      const limit = oldest === undefined ? Math.max(timeoutSeconds, shortestPauseSeconds) : timeoutSeconds
      if (this.#clock - (oldest ?? this.#lastNews) < limit * 1000 + tickMs) return
      const cause = `did not finish within ${limit} s. Allow more with --timeout.`
      this.hang = { type: "hang", cause, report: undefined, running: this.running }
      this.stop()
      onHang()
    }, tickMs)
  }

  /** Earliest first. */
  get running(): string[] {
    return [...this.#startTimes.keys()]
  }

  started(id: string): void {
    this.#startTimes.delete(id)
    this.#startTimes.set(id, this.#clock)
  }

  finished(id: string): void {
    this.#startTimes.delete(id)
    this.noteProgress()
  }

  noteProgress(): void {
    this.#lastNews = this.#clock
  }

  stop(): void {
    clearInterval(this.#timer)
  }
}

/** Keeps the start of what the runtime prints about a crash. */
export class CrashReport {
  #kept = ""

  add(errors: string): void {
    const all = this.#kept + errors
    const start = all.search(crashHeading)
    this.#kept = start < 0 ? all.slice(-100) : all.slice(start, start + keptReportLength)
  }

  get text(): string | undefined {
    return crashHeading.test(this.#kept) ? this.#kept.trim() : undefined
  }
}

/** `exit` describes how the process ended, where that is known. */
export function crashOf(
  exit: string | undefined,
  report: string | undefined,
  running: readonly string[],
): Interruption {
  const ending = exit ? `ended its process with ${exit}.` : "ended its process."
  return {
    type: "crash",
    cause: report?.startsWith("Stack overflow") ? "overflowed the stack." : ending,
    report,
    running,
  }
}
