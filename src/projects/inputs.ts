import { statSync } from "node:fs"
import { readFile } from "node:fs/promises"
import { dirname, join, relative, resolve, sep } from "node:path"
import { attempt } from "../base/attempt.ts"
import { hashOf } from "../base/hash.ts"
import type { Sdk } from "../processes/sdk.ts"
import type { Description } from "./descriptions.ts"
import { ancestorsOf, isSkippedFolder, isUnder } from "./folders.ts"
import type { Solution, Target, Tools } from "./project.ts"
import type { MsBuildRecord } from "./records.ts"
import { isProjectFile, wholeSolutionOf } from "./solution-file.ts"
import { isEditorFile, type Wildcard, wildcardsOf } from "./wildcards.ts"

export type Inputs = Pick<Solution, "inputFiles" | "inputFolders" | "isPickedUp">

/** False for the files of the SDK, of packages and of our own making, which the user does not edit. */
export type IsUsers = (path: string) => boolean

const filesOfEachAncestor = [
  "Directory.Build.props",
  "Directory.Build.targets",
  "Directory.Build.rsp",
  "Directory.Packages.props",
  "global.json",
  "nuget.config",
  "NuGet.config",
  "NuGet.Config",
  "paket.dependencies",
  "paket.lock",
]

// Their content is followed as a source or as content, or matters to no build.
const passiveItemTypes = new Set(["Compile", "CompileBefore", "CompileAfter", "None", "Content", "Watch"])

export function usersFiles(sdk: Sdk, extension: string, tools: Tools, descriptions: readonly Description[]): IsUsers {
  const installation = dirname(dirname(sdk.directory))
  const packages = descriptions.map((description) => description.property("NuGetPackageRoot")).filter(Boolean)
  const ofSdk = ["sdk", "sdk-manifests", "packs", "shared"].map((name) => join(installation, name))
  const foreign = [...new Set([...ofSdk, extension, tools.buildDirectory, ...packages])].map(
    (path) => resolve(path) + sep,
  )
  return (path) => !foreign.some((folder) => path.startsWith(folder))
}

export function inputsOf(
  target: Target,
  roots: readonly string[],
  records: readonly MsBuildRecord[],
  descriptions: readonly Description[],
  isUsers: IsUsers,
): Inputs {
  const isFolder = target.path === target.directory
  const mentioned = records.flatMap((record) =>
    "project" in record && isProjectFile(record.project) ? record.project : [],
  )
  const projects = [...new Set([...roots, ...mentioned])]
  const folders = new Set([target.directory, ...projects.map(dirname)].flatMap(ancestorsOf))
  const files = [
    ...(isFolder ? [] : [target.path, wholeSolutionOf(target.path)]),
    ...projects.flatMap((path) => [path, `${path}.user`, `${path}.paket.references`]),
    ...projects.flatMap((path) => ["paket.references", "packages.lock.json"].map((name) => join(dirname(path), name))),
    ...Array.from(folders).flatMap((folder) => filesOfEachAncestor.map((name) => join(folder, name))),
    ...records.flatMap((record) => filesNamedBy(record, isUsers)),
    ...descriptions.flatMap((description) => [
      ...description.list("missingReferences"),
      ...description.list("resources"),
      ...compileInputsOf(description, isUsers),
    ]),
  ]
  const wildcards = descriptions.flatMap(liveWildcardsOf).filter(({ folder }) => isUsers(folder + sep))
  const isNewProject = (file: string): boolean =>
    isFolder &&
    isProjectFile(file) &&
    isUnder(target.path, file) &&
    !relative(target.path, file).split(sep).some(isSkippedFolder)
  // MSBuild's wildcards do not spare an editor's file. One that they took in must be missed when it goes.
  const takenIn = new Set(descriptions.flatMap((description) => description.list("sources")))
  const isIgnored = (file: string): boolean => !isUsers(file) || (isEditorFile(file) && !takenIn.has(file))
  return {
    inputFiles: [...new Set(files)].filter((file) => isUsers(file) && !isWrittenByRestore(file)),
    inputFolders: outermost([...(isFolder ? [target.path] : []), ...wildcards.map(({ folder }) => folder)]),
    isPickedUp: (file) =>
      !isIgnored(file) && (isNewProject(file) || wildcards.some((wildcard) => wildcard.matches(file))),
  }
}

export async function compileKeyOf(description: Description, sdk: Sdk, isUsers: IsUsers): Promise<string> {
  // Other languages are built by MSBuild, where more than the compiler's arguments has a say.
  const ownFile = /\.fsproj$/i.test(description.path) ? [] : [description.path]
  const files = new Set([...description.paths("embedded"), ...compileInputsOf(description, isUsers), ...ownFile])
  const contents: string[] = []
  for (const file of files) contents.push(await readFile(file).then(hashOf, () => ""))
  // Without the list of sources, so that adding a file keeps those before it compiled.
  const sources = new Set(description.list("sources"))
  const options = description.compilerArguments.filter((argument) => !sources.has(description.resolve(argument)))
  // A package that is packed and restored again keeps its paths, and may keep its modification times.
  const packaged = description.list("assemblies").filter((path) => !isUsers(path))
  const stamps = packaged.map((path) => attempt(() => statSync(path, { throwIfNoEntry: false }))?.ctimeMs).join()
  return hashOf(sdk.directory, stamps, ...options, ...contents)
}

/** Besides sources and resources: key files, loose assemblies, and what generators read, such as a grammar. */
function compileInputsOf(description: Description, isUsers: IsUsers): string[] {
  const ofGenerators = description.items
    .filter(({ how, type, declaredIn }) => how === "included" && isUsers(declaredIn) && !passiveItemTypes.has(type))
    .flatMap(({ type, include }) => (type === "ProjectReference" ? [] : include))
    .map((path) => description.resolve(path))
    .filter(isFile)
  return [...description.paths("compileInputs"), ...description.list("assemblies"), ...ofGenerators].filter(isUsers)
}

// The SDK's own `None` wildcard takes in every file, and does nothing with those that are not marked for copying.
function liveWildcardsOf({ items }: Description): Wildcard[] {
  const isCatchAll = (type: string, include: readonly string[]): boolean => type === "None" && include.includes("**/*")
  const catchAll = items.filter(({ how, type, include }) => how === "wildcard" && isCatchAll(type, include))
  return items.flatMap((record) => {
    if (record.how === "copied") return wildcardsOf({ ...record, exclude: catchAll.flatMap(({ exclude }) => exclude) })
    return record.how === "wildcard" && !catchAll.includes(record) ? wildcardsOf(record) : []
  })
}

/** Imports, those that would be imported if they existed, and files that MSBuild could not read. */
function filesNamedBy(record: MsBuildRecord, isUsers: IsUsers): string[] {
  const beside = (file: string, path: string): string => resolve(dirname(file), path.replaceAll("\\", "/"))
  if (record.kind === "import") {
    if (record.file !== "") return [resolve(record.file)]
    if (!isUsers(record.importer)) return []
    const evaluated = record.whySkipped.split(" was evaluated as ")[1] ?? ""
    return Array.from(evaluated.matchAll(/exists\s*\(\s*'(.+?)'\s*\)/gi), ([, path = ""]) =>
      beside(record.importer, path),
    )
  }
  if (record.kind !== "diagnostic" || record.severity !== "error" || record.file === "") return []
  const file = beside(record.project || record.file, record.file)
  const missing = record.code === "MSB4019" ? /"(.+?)"/.exec(record.message)?.[1] : undefined
  return missing ? [file, beside(file, missing)] : [file]
}

function isWrittenByRestore(file: string): boolean {
  return /\.paket\.(props|targets)$/i.test(file)
}

function outermost(folders: readonly string[]): string[] {
  const unique = [...new Set(folders)]
  return unique.filter((folder) => !unique.some((other) => other !== folder && isUnder(other, folder)))
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}
