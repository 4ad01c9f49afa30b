import { type Stats, statSync } from "node:fs"
import { attempt } from "./attempt.ts"

export type Remembered<T> = { readonly stamp: string; readonly value: T }

// A file system's clock ticks coarsely, so a second write within one tick leaves the same stamp.
const coarsestTickMs = 2000

export function statOf(path: string): Stats | undefined {
  return attempt(() => statSync(path, { throwIfNoEntry: false }))
}

// The change time moves even when a tool puts the modification time back.
export function stampOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${ino}:${size}:${mtimeMs}:${ctimeMs}`
}

export function remember<T>(
  memory: Map<string, Remembered<T>>,
  path: string,
  stats: Stats,
  read: () => T,
  tickMs = coarsestTickMs,
): T {
  const stamp = stampOf(stats)
  const known = memory.get(path)
  if (known?.stamp === stamp) return known.value
  const trustworthy = Date.now() - stats.ctimeMs > tickMs
  const value = read()
  memory.set(path, { stamp: trustworthy ? stamp : "", value })
  return value
}
