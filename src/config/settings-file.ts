import { readFileSync, statSync } from "node:fs"
import { parse, type ParseError, printParseErrorCode } from "jsonc-parser"
import type { z } from "zod"
import { decodeText } from "../base/encoding.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { describeMistakes } from "./mistakes.ts"

const sizeLimitBytes = 1024 * 1024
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
    try {
      const stats = statSync(this.path, { throwIfNoEntry: false })
      if (!stats) return Buffer.alloc(0)
      if (!stats.isFile()) throw new Error("it is not a file")
      if (stats.size > sizeLimitBytes) throw new Error("it is over the limit of 1 MiB")
      return readFileSync(this.path)
    } catch (error) {
      throw this.#mistake(messageOf(error))
    }
  }

  #parse(bytes: Buffer): unknown {
    const text = decodeText(bytes, this.path)
    const errors: ParseError[] = []
    let value: unknown
    try {
      value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true })
    } catch {
      throw this.#mistake("it is nested too deeply")
    }
    if (!errors[0]) return value === undefined ? {} : value
    const line = text.slice(0, errors[0].offset).split(/\r\n?|\n/).length
    const words = printParseErrorCode(errors[0].error).replaceAll(/\B[A-Z]/g, " $&")
    throw this.#mistake(`${words.toLowerCase()} on line ${line}`)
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
