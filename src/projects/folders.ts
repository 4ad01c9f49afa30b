import { type Dirent, readdirSync } from "node:fs"
import { dirname, isAbsolute, join, relative, sep } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { isProjectFile } from "./solution-file.ts"

const mostFoldersSearched = 20_000

/** The folder and each one above it. */
export function ancestorsOf(directory: string): string[] {
  const parent = dirname(directory)
  return parent === directory ? [directory] : [directory, ...ancestorsOf(parent)]
}

export function isUnder(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way)
}

/** Sorted, without hidden files. A folder that cannot be read is empty. */
export function filesIn(directory: string, isWanted: (name: string) => boolean = () => true): string[] {
  return entriesOf(directory)
    .filter((entry) => !entry.isDirectory() && !entry.name.startsWith(".") && isWanted(entry.name))
    .map(({ name }) => join(directory, name))
    .toSorted()
}

/** Folders of output and of other people's code, where no project of the user's is looked for. */
export function isSkippedFolder(name: string): boolean {
  return name.startsWith(".") || ["bin", "obj", "node_modules", "paket-files"].includes(name)
}

/** Nearest first. Links to folders are not followed, so a cycle of them does no harm. */
export function* projectsUnder(root: string): Generator<string> {
  const folders = [root]
  for (const folder of folders) {
    for (const entry of entriesOf(folder).toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
      if (isSkippedFolder(entry.name)) continue
      if (entry.isDirectory()) folders.push(join(folder, entry.name))
      else if (isProjectFile(entry.name)) yield join(folder, entry.name)
    }
    if (folders.length > mostFoldersSearched)
      throw new FsliveError(
        "usage",
        `${root} holds more than ${mostFoldersSearched} folders, too many to search for projects. Give --dir a smaller folder, or use --sln or --proj.`,
      )
  }
}

function entriesOf(directory: string): Dirent[] {
  try {
    return readdirSync(directory, { withFileTypes: true })
  } catch {
    return []
  }
}
