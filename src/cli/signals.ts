import { isatty } from "node:tty"

/** Takes over the signals that ask this command to end. */
export function onEndingSignal(listener: (signal: NodeJS.Signals) => void): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => listener(signal))
}

/** A terminal sends Ctrl+C to the command's children itself. */
export function reachesChildren(signal: NodeJS.Signals): boolean {
  return signal === "SIGINT" && [0, 1, 2].some(isatty)
}
