import { constants } from "node:fs"
import { copyFile, mkdir, readFile } from "node:fs/promises"
import { basename, dirname, join, relative } from "node:path"
import { messageOf } from "../../base/errors.ts"
import { filesUnder } from "../../base/files.ts"
import { hashOf } from "../../base/hash.ts"
import { log } from "../../base/log.ts"
import { isUnder } from "../../projects/folders.ts"
import { launchSettingsFiles } from "../../projects/launch-settings.ts"
import type { Project } from "../../projects/project.ts"
import { closureOf, type Snapshot } from "../snapshot.ts"
import { compilerStartOf, definitionOf, isOlderThan } from "./users-build.ts"

const code = /\.(dll|pdb|exe|so|dylib)$/i
const madeByTheSdk = /\.(deps|runtimeconfig|staticwebassets\.\w+)\.json$|^\.?msCoverageSourceRootsMapping_/

/**
 * Copies the output folder of the user's own build, whose assemblies have proved current, unless a clean build would
 * make another. Returns whether it did.
 */
export async function copyUsersLayout(snapshot: Snapshot, project: Project, to: string): Promise<boolean> {
  const doubt = await copyOrDoubt(snapshot, project, to).catch(messageOf)
  if (doubt) log(`${project.name} does not use the output folder of dotnet build: ${doubt}.`)
  return !doubt
}

async function copyOrDoubt(snapshot: Snapshot, project: Project, to: string): Promise<string | undefined> {
  const { stockOutputDirectory: from, stockBuild, assemblyName } = project
  const members = closureOf(snapshot, project)
  const content = members.flatMap(({ contentFiles }) => contentFiles)
  const settings = members.flatMap(({ path, runSettingsFile }) => [runSettingsFile, ...launchSettingsFiles(path)])
  const copied = content.filter((path) => !settings.includes(path))
  const startedAt = compilerStartOf(snapshot, project)
  const late = [...copied, ...definitionOf(snapshot, members)].find((path) => !isOlderThan(startedAt, path))
  if (late) return `${late} may have changed since`

  const record = await readFile(join(stockBuild.folder, `${basename(project.path)}.FileListAbsolute.txt`), "utf8")
  const listed = record.split(/\r?\n/).filter((path) => path && isUnder(from, path))
  const written = new Set(listed.map((path) => relative(from, path)))
  if (!written.has(`${assemblyName}.runtimeconfig.json`)) return "it lacks what it takes to run a library"
  const stray = filesUnder(from).find((file) => !written.has(file))
  if (stray) return `the build has no record of ${stray}`

  const files = Array.from(written)
  for (const folder of new Set(files.map(dirname))) await mkdir(join(to, folder), { recursive: true })
  await Promise.all(files.map((file) => copyFile(join(from, file), join(to, file), constants.COPYFILE_FICLONE)))
  // A launcher and documentation are named after an assembly.
  const isData = (file: string): boolean =>
    !code.test(file) && !madeByTheSdk.test(file) && !written.has(`${file.replace(/\.xml$/, "")}.dll`)
  const data = await Promise.all(files.filter(isData).map((file) => readFile(join(to, file))))
  const found = new Set(data.map((bytes) => hashOf(bytes)))
  const hashesOf = (paths: readonly string[]): string[] => paths.map((path) => snapshot.files.get(path)?.hash ?? "")
  const known = new Set(hashesOf(content))
  const isCurrent =
    hashesOf(copied).every((hash) => found.has(hash)) && Array.from(found).every((hash) => known.has(hash))
  return isCurrent ? undefined : "its data files are not the content of the projects"
}
