import { appendFileSync, copyFileSync, statSync, truncateSync } from "node:fs"
import { logFile } from "../base/home.ts"
import { withoutSecrets } from "../base/secrets.ts"
import { printable } from "../base/text.ts"

export const logLimitBytes = 1024 * 1024
const entryLimit = 64 * 1024

/** Sends what this process writes to standard error to the log file, and also to the terminal if there is one. */
export function keepLog({ echo }: { echo: boolean }): void {
  const file = logFile()
  const write = process.stderr.write.bind(process.stderr)
  process.stderr.on("error", () => {})
  process.stderr.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const text = withoutSecrets(typeof chunk === "string" ? chunk : Buffer.from(chunk).toString())
    appendToLog(file, text)
    return write(echo ? printable(text) : "", rest.find((argument) => typeof argument === "function") as () => void)
  }
}

export function appendToLog(file: string, text: string): void {
  try {
    // The file is emptied rather than renamed: Node reports its own crash to the descriptor it started with.
    if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) > logLimitBytes) {
      copyFileSync(file, `${file}.1`)
      truncateSync(file)
    }
    appendFileSync(file, text.length > entryLimit ? `${text.slice(0, entryLimit)} [cut]\n` : text, { mode: 0o600 })
  } catch {
    // A full disk must not stop the daemon, and there is nowhere left to say so.
  }
}
