import { readdirSync } from "node:fs"
import { join } from "node:path"

/** Sorted, and relative to the root. Links to folders are not followed. */
export function filesUnder(root: string, folder = ""): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(root, join(folder, entry.name)) : join(folder, entry.name)))
    .toSorted()
}

export function symbolsOf(assembly: string): string {
  return assembly.replace(/\.\w+$/, ".pdb")
}
