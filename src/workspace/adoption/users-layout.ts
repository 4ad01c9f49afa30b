import { constants } from "node:fs"
import { copyFile, mkdir, readFile } from "node:fs/promises"
import { basename, dirname, join, relative } from "node:path"
import { filesUnder } from "../../base/files.ts"
import { hashOf } from "../../base/hash.ts"
import { isUnder } from "../../projects/folders.ts"
import type { Project } from "../../projects/project.ts"
import { closureOf, type Snapshot } from "../snapshot.ts"
import { compilerStartOf, definitionOf, isOlderThan } from "./users-build.ts"

const code = /\.(dll|pdb|exe|so|dylib)$/i
const madeByTheSdk = /\.(deps|runtimeconfig|staticwebassets\.\w+)\.json$|^\.?msCoverageSourceRootsMapping_/

/**
 * Copies the output folder of the user's own build, whose assemblies have proved current, if it is what a clean build
 * would make: it holds the files that the build wrote and no others, and its data is the projects' content as it is now.
 */
export async function copyUsersLayout(snapshot: Snapshot, project: Project, to: string): Promise<boolean> {
  const { stockOutputDirectory: from, stockBuild, assemblyName } = project
  const members = closureOf(snapshot, project)
  const content = members.flatMap(({ contentFiles, runSettingsFile }) =>
    contentFiles.filter((one) => one !== runSettingsFile),
  )
  const startedAt = compilerStartOf(snapshot, project)
  if (![...content, ...definitionOf(snapshot, members)].every((path) => isOlderThan(startedAt, path))) return false

  const record = await readFile(join(stockBuild.folder, `${basename(project.path)}.FileListAbsolute.txt`), "utf8")
  const written = new Set(
    record.split(/\r?\n/).flatMap((path) => (path && isUnder(from, path) ? relative(from, path) : [])),
  )
  const files = filesUnder(from)
  if (files.length !== written.size || !files.every((file) => written.has(file))) return false
  // A library's folder lacks what it takes to run it.
  if (!written.has(`${assemblyName}.runtimeconfig.json`)) return false

  for (const folder of new Set(files.map(dirname))) await mkdir(join(to, folder), { recursive: true })
  await Promise.all(files.map((file) => copyFile(join(from, file), join(to, file), constants.COPYFILE_FICLONE)))
  // A launcher and documentation are named after an assembly.
  const isData = (file: string): boolean =>
    !code.test(file) && !madeByTheSdk.test(file) && !written.has(`${file.replace(/\.xml$/, "")}.dll`)
  const found = new Set(
    await Promise.all(files.filter(isData).map(async (file) => hashOf(await readFile(join(to, file))))),
  )
  const wanted = new Set(content.map((path) => snapshot.files.get(path)?.hash))
  return found.size === wanted.size && Array.from(found).every((hash) => wanted.has(hash))
}
