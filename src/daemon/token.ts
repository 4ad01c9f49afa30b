import { randomBytes } from "node:crypto"
import { lstatSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tokenFile } from "../base/home.ts"

/** Keeps the last daemon's token, so that configured clients go on working, unless someone else may have read it. */
export function ensureToken(): string {
  const kept = isPrivate(tokenFile()) ? readFileSync(tokenFile(), "utf8").trim() : ""
  if (/^[\da-f]{64}$/.test(kept)) return kept
  const token = randomBytes(32).toString("hex")
  rmSync(tokenFile(), { force: true })
  writeFileSync(tokenFile(), token, { mode: 0o600, flag: "wx" })
  return token
}

function isPrivate(file: string): boolean {
  const stats = lstatSync(file, { throwIfNoEntry: false })
  if (!stats?.isFile()) return false
  // Windows has no modes: there the profile folder's access list protects it.
  return process.platform === "win32" || (stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0)
}
