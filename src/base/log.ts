/** Writes one entry to the daemon's log, which is its standard error. */
export function log(message: string): void {
  process.stderr.write(`${new Date().toISOString()} ${message}\n`)
}

/** Tells the user what a long step is doing. */
export type Progress = (message: string) => void
