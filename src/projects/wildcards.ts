import { basename, dirname, resolve, sep } from "node:path"
import type { ItemsRecord } from "./records.ts"

export type Wildcard = {
  /** The part of the pattern before its first wildcard. */
  readonly folder: string
  matches(file: string): boolean
}

/** The patterns of one item element, which are relative to the project's folder. */
export function wildcardsOf({
  project,
  include,
  exclude,
}: Pick<ItemsRecord, "project" | "include" | "exclude">): Wildcard[] {
  const absolute = (pattern: string): string => resolve(dirname(project), pattern.replaceAll("\\", "/"))
  const excluded = exclude.map((pattern) => toRegExp(absolute(pattern)))
  return include.map(absolute).map((pattern) => {
    const included = toRegExp(pattern)
    return {
      folder: dirname(pattern.replace(/[*?].*/s, "_")),
      matches: (file) => {
        const path = file.replaceAll(sep, "/")
        return included.test(path) && !excluded.some((expression) => expression.test(path))
      },
    }
  })
}

/** Backups, swap files, locks and half-written copies of Vim, Emacs, JetBrains, Visual Studio and others. */
export function isEditorFile(file: string): boolean {
  return /^\.#|^#.*#$|^~|~$|^4913$|^\.goutputstream-|^\.DS_Store$|___jb_\w+___$|\.(sw[a-px]|kate-swp|crswap|tmp)$|\.tmp\.[\w.]*\d$/i.test(
    basename(file),
  )
}

function toRegExp(pattern: string): RegExp {
  const source = pattern
    .replaceAll(sep, "/")
    .replaceAll(/\*\*\/|\*\*$|\*\.\*$|[*?]|[.+^${}()|[\]\\]/g, (token) => wildcardSources[token] ?? `\\${token}`)
  return new RegExp(`^${source}$`, "is")
}

const wildcardSources: Readonly<Record<string, string>> = {
  "**/": "(?:[^/]*/)*",
  "**": ".*",
  "*.*": "[^/]*",
  "*": "[^/]*",
  "?": "[^/]",
}
