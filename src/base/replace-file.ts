import { chmodSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { statOf } from "./stamps.ts"

/** Puts the whole content in place at once, with the old permissions, unless `mayReplace` says no at the last moment. */
export function replaceFile(path: string, content: string | Uint8Array, mayReplace = (): boolean => true): boolean {
  const draft = `${path}.${process.pid}.tmp`
  try {
    writeFileSync(draft, content)
    const mode = statOf(path)?.mode
    if (mode !== undefined) chmodSync(draft, mode)
    if (!mayReplace()) return false
    renameSync(draft, path)
    return true
  } finally {
    rmSync(draft, { force: true })
  }
}
