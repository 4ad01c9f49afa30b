import { existsSync, mkdirSync, readFileSync, watch } from "node:fs"
import { attempt } from "../base/attempt.ts"
import { FsliveError } from "../base/errors.ts"
import { logFile } from "../base/home.ts"
import { homeDirectory } from "../base/paths.ts"
import { type JsonOptions, parseCount } from "./options.ts"
import { printJson, printLine, printProgress } from "./print.ts"

type LogOptions = JsonOptions & { readonly lines: string; readonly follow?: boolean }

/** Reads the file itself, so it works after a crash too. */
export async function showLogs({ json, lines, follow }: LogOptions): Promise<void> {
  const count = parseCount(lines, "--lines")
  if (json && follow) throw new FsliveError("usage", "--follow never ends, so it has no JSON value. Leave out --json.")
  const file = logFile()
  let shown = wholeLinesOf(file)
  const all = (wholeLinesOf(`${file}.1`) + shown).split("\n").slice(0, -1)
  const last = all.slice(Math.max(0, all.length - count))
  if (json) return printJson({ file, lines: last })
  if (last.length > 0) printLine(last.join("\n"))
  if (all.length === 0) printProgress(`Nothing has been logged to ${file} yet.`)
  if (!follow) return

  const printNew = (): void => {
    const now = wholeLinesOf(file)
    const older = now.startsWith(shown) ? "" : wholeLinesOf(`${file}.1`)
    // After a rotation, what was missed is at the end of the older file.
    const known = older.startsWith(shown) ? older + now : now
    const added = known.startsWith(shown) ? known.slice(shown.length) : known
    if (added) printLine(added.slice(0, -1))
    shown = now
  }
  mkdirSync(homeDirectory(), { recursive: true, mode: 0o700 })
  const watcher = attempt(() => watch(homeDirectory(), printNew))
  // The system may have no watches left.
  const poll = watcher ? undefined : setInterval(printNew, 500)
  printNew()
  await new Promise((resolve, reject) => {
    watcher?.once("error", reject)
    process.once("SIGINT", resolve)
  }).finally(() => (watcher?.close(), clearInterval(poll)))
}

function wholeLinesOf(file: string): string {
  const text = existsSync(file) ? readFileSync(file, "utf8") : ""
  return text.slice(0, text.lastIndexOf("\n") + 1)
}
