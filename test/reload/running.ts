import { once } from "node:events"
import { readFileSync } from "node:fs"
import { type AddressInfo, createServer } from "node:net"
import { join } from "node:path"
import { expect } from "vitest"
import type { Cli, RunOptions } from "../support/cli.ts"
import { type Files, writeFiles } from "../support/folders.ts"

/** A file, a text in it, and what replaces that. */
export type Change = readonly [file: string, from: string, to: string]

/** `fslive run --json`, whose reload events arrive on stderr. */
export function runApp(cli: Cli, args: string[] = [], options?: RunOptions) {
  const running = cli.start(["run", "--json", ...args], options)

  async function nextReload() {
    const text = await running.waitFor(/^\{"type":"reload".*\n/m, "stderr")
    return JSON.parse(text.slice(text.lastIndexOf('{"type":"reload"')))
  }

  /** For an app that answers each line with one between <<< and >>>. */
  async function ask(line: string) {
    running.process.stdin.write(`${line}\n`)
    return /<<<(.*)>>>/s.exec(await running.waitFor(">>>"))![1]!
  }

  /** Saves the changes, and returns what they did to the app. */
  async function save(root: string, ...changes: Change[]) {
    writeFiles(root, changed(root, changes))
    return nextReload()
  }

  return { ...running, nextReload, ask, save }
}

export function changed(root: string, changes: readonly Change[]): Files {
  const files: Record<string, string> = {}
  for (const [file, from, to] of changes) {
    const text = files[file] ?? readFileSync(join(root, file), "utf8")
    expect(text).toContain(from)
    files[file] = text.replace(from, () => to)
  }
  return files
}

/** What a reload must match: a patch, or else a restart for this reason. */
export function effect(restarts?: RegExp) {
  return restarts
    ? { outcome: "restarted", reason: expect.stringMatching(restarts) }
    : { outcome: "patched", reason: null }
}

export async function freeUrl() {
  const listener = createServer().listen(0, "127.0.0.1")
  await once(listener, "listening")
  const { port } = listener.address() as AddressInfo
  await once(listener.close(), "close")
  return `http://127.0.0.1:${port}`
}
