import { readFileSync } from "node:fs"
import { z } from "zod"
import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { replaceFile } from "../base/replace-file.ts"

const stored = z.object({ version: z.literal(1), entries: z.array(z.tuple([z.string(), z.string()])) })

const mostLength = 16 * 2 ** 20
const saveAfterMs = 1000

/** Plugins' results by key. Past a limit, those that were used longest ago are dropped. */
export class ResultCache {
  readonly #file: string | undefined
  readonly #entries = new Map<string, string>()
  #length = 0
  #timer: NodeJS.Timeout | undefined

  /** With no file, it lasts as long as the daemon. */
  constructor(file: string | undefined) {
    this.#file = file
    for (const [key, json] of file ? entriesIn(file) : []) this.#put(key, json)
  }

  get(key: string): unknown {
    const json = this.#entries.get(key)
    if (json === undefined) return undefined
    this.#put(key, json)
    return JSON.parse(json)
  }

  set(key: string, value: unknown): void {
    this.#put(key, JSON.stringify(value))
    for (const oldest of this.#entries.keys()) {
      if (this.#length <= mostLength) break
      this.#remove(oldest)
    }
    this.#timer ??= setTimeout(() => this.save(), saveAfterMs).unref()
  }

  save(): void {
    if (!this.#timer) return
    clearTimeout(this.#timer)
    this.#timer = undefined
    try {
      if (this.#file) replaceFile(this.#file, JSON.stringify({ version: 1, entries: [...this.#entries] }))
    } catch (error) {
      log(`The plugins' results were not saved: ${messageOf(error)}`)
    }
  }

  #put(key: string, json: string): void {
    this.#remove(key)
    this.#entries.set(key, json)
    this.#length += key.length + json.length
  }

  #remove(key: string): void {
    const json = this.#entries.get(key)
    if (json !== undefined) this.#length -= key.length + json.length
    this.#entries.delete(key)
  }
}

function entriesIn(file: string): [string, string][] {
  try {
    return stored.parse(JSON.parse(readFileSync(file, "utf8"))).entries
  } catch {
    // Missing, damaged or of another version: the results are made again.
    return []
  }
}
