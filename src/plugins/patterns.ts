import { relative, sep } from "node:path"
import ignore from "ignore"

export type Matcher = (file: string) => boolean

/** Matches absolute paths against lines of a .gitignore that lies in the root. Nothing outside the root matches. */
export function matcherOf(root: string, patterns: readonly string[]): Matcher {
  const rules = ignore().add(patterns.map((pattern) => pattern.replace(/^(!?)\.\//, "$1/")))
  return (file) => {
    const path = relative(root, file).replaceAll(sep, "/")
    return ignore.isPathValid(path) && rules.ignores(path)
  }
}
