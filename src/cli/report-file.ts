import { mkdirSync, statSync, writeFileSync } from "node:fs"
import { dirname, resolve } from "node:path"
import { attempt } from "../base/attempt.ts"
import { FsliveError, messageOf } from "../base/errors.ts"

/** Parses an option that names a report, so that a slip is found before the tests run. */
export function reportPath(option: string): (path: string) => string {
  return (path) => {
    // As when the value is forgotten, and the next option or a source file takes its place.
    if (/^-|^$|\.(fs[ix]?|cs|[a-z]{2}proj|sln[xf]?)$/i.test(path) || attempt(() => statSync(path).isDirectory()))
      throw new FsliveError("usage", `${option} is "${path}". Give the name of the report file to write.`)
    return resolve(path)
  }
}

export function writeReport(path: string, text: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, text)
  } catch (error) {
    throw new FsliveError("usage", `Cannot write ${path}: ${messageOf(error)}. Give another file.`)
  }
}
