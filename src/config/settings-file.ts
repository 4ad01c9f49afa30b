import { existsSync } from "node:fs"
import type { z } from "zod"
import { decodeText } from "../base/encoding.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { jsonIn, readSmallFile } from "./formats.ts"
import { describeMistakes } from "./mistakes.ts"

const reportedIssues = 10

/** JSON with comments and trailing commas. A missing or empty file counts as `{}`. */
export class SettingsFile<T> {
  readonly path: string
  readonly #schema: z.ZodType<T>
  #last: { readonly bytes: Buffer; readonly value: T } | undefined

  constructor(path: string, schema: z.ZodType<T>) {
    this.path = path
    this.#schema = schema
  }

  /** The same object for as long as the content is the same. Throws a usage error that names each mistake. */
  current(): T {
    const bytes = this.#read()
    if (!this.#last?.bytes.equals(bytes)) this.#last = { bytes, value: this.#check(this.#parse(bytes)) }
    return this.#last.value
  }

  #read(): Buffer {
    return this.#explained(() => (existsSync(this.path) ? readSmallFile(this.path) : Buffer.alloc(0)))
  }

  #parse(bytes: Buffer): unknown {
    const text = decodeText(bytes, this.path)
    const value = this.#explained(() => jsonIn(text))
    return value === undefined ? {} : value
  }

  #explained<Value>(read: () => Value): Value {
    try {
      return read()
    } catch (error) {
      throw this.#mistake(messageOf(error))
    }
  }

  #check(value: unknown): T {
    const checked = this.#schema.safeParse(value, { reportInput: true })
    if (checked.success) return checked.data
    const lines = describeMistakes(this.#schema, checked.error.issues.slice(0, reportedIssues))
    throw this.#mistake(lines.join("; "))
  }

  #mistake(cause: string): FsliveError {
    return new FsliveError("usage", `Cannot use ${this.path}: ${cause}. Repair the file, or remove it.`)
  }
}
