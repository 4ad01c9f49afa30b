import { statSync } from "node:fs"
import { dirname, isAbsolute, resolve, sep } from "node:path"
import { fileURLToPath } from "node:url"
import { FsliveError } from "../base/errors.ts"
import { realPathOf } from "../base/file-names.ts"
import type { Place } from "../operations/define.ts"

/** A folder stands for what a command there would find, and a solution or project file for itself. */
export function placeAt(given: string, base: string | undefined): Place {
  if (base === undefined && !isAbsolute(given) && !given.startsWith("file:"))
    throw new FsliveError("usage", `The directory ${given} is relative. Give an absolute path.`)
  // Places are compared as text, and a client may spell one through a link, or with c: for C:.
  const path = realPathOf(resolve(base ?? "", given.startsWith("file:") ? fileURLToPath(given) : given))
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats) throw new FsliveError("usage", `The directory ${path} does not exist. Check the path.`)
  if (stats.isDirectory()) return { directory: path }
  return { directory: dirname(path), ...(isTargetFile(path) && optionFor(path)) }
}

/** The place of a workspace that the daemon has named. */
export function placeOfTarget(path: string, directory: string = isTargetFile(path) ? dirname(path) : path): Place {
  return { directory, ...optionFor(path) }
}

/** Whether one folder is at or inside the other. */
export function areNested(one: string, other: string): boolean {
  return `${one}${sep}`.startsWith(`${other}${sep}`) || `${other}${sep}`.startsWith(`${one}${sep}`)
}

function isTargetFile(path: string): boolean {
  return /\.(sln[xf]?|(fs|cs|vb)proj)$/i.test(path)
}

function optionFor(path: string): Omit<Place, "directory"> {
  if (!isTargetFile(path)) return { dir: path }
  return /proj$/i.test(path) ? { proj: path } : { sln: path }
}
