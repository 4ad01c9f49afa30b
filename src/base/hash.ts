import { createHash } from "node:crypto"

/** A short digest of the parts. Moving a boundary between two parts changes it. */
export function hashOf(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash("sha256")
  for (const part of parts) hash.update(`${part.length}:`).update(part)
  return hash.digest("hex").slice(0, 24)
}
