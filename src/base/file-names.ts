// One file has many names: through links, as /tmp and /var are on macOS, and on Windows and macOS in any letter case
// or Unicode form. Only the file system knows which are the same.
import { realpathSync } from "node:fs"
import { basename, delimiter, join } from "node:path"
import { attempt } from "./attempt.ts"
import { statOf } from "./stamps.ts"

/** With links followed, and spelled as on disk. A path that leads nowhere stays as it is. */
export function realPathOf(path: string): string {
  return attempt(() => realpathSync.native(path)) ?? path
}

/** Cheap enough to search a solution with, since it asks the disk only about names that read alike. */
export function isSameFile(one: string, other: string): boolean {
  const folded = (path: string): string => basename(path).normalize().toLowerCase()
  return one === other || (folded(one) === folded(other) && realPathOf(one) === realPathOf(other))
}

/** The folders of a PATH. Windows allows quotes around each. */
export function foldersOn(path: string = process.env.PATH ?? ""): string[] {
  return path.split(delimiter).map((folder) => folder.replace(/^"(.*)"$/, "$1"))
}

/** The first program of this name in the folders. */
export function programIn(folders: readonly (string | undefined)[], name: string): string | undefined {
  const file = process.platform === "win32" ? `${name}.exe` : name
  return folders.flatMap((folder) => (folder ? join(folder, file) : [])).find((path) => statOf(path)?.isFile())
}
