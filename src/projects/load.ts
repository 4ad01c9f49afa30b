import { existsSync } from "node:fs"
import { mkdir, rm, writeFile } from "node:fs/promises"
import { availableParallelism } from "node:os"
import { basename, dirname, extname, join } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { isIntact, seal, unseal } from "../base/seal.ts"
import { findSdk, type Sdk } from "../processes/sdk.ts"
import { Description } from "./descriptions.ts"
import { errorIn, loadErrors } from "./diagnostics.ts"
import { projectsUnder } from "./folders.ts"
import { usableFrameworks } from "./frameworks.ts"
import { type Loaded, resolveGraph } from "./graph.ts"
import { compileKeyOf, inputsOf, type IsUsers, usersFiles } from "./inputs.ts"
import { launchSettingsFiles } from "./launch-settings.ts"
import { ensureExtension, escapeForMsBuild, restoreDirectory, runMsBuild } from "./msbuild.ts"
import type { Project, Solution, Target, Tools } from "./project.ts"
import { listsNamed, type MsBuildRecord } from "./records.ts"
import { isSolutionFile, readSolutionFile } from "./solution-file.ts"
import { stockBuildOf } from "./stock-build.ts"

// Another MSBuild node takes about as long to warm up as this many projects take to load.
const projectsPerNode = 8

/** Restores the target and asks MSBuild about its projects. Broken projects yield diagnostics. */
export async function loadSolution(target: Target, tools: Tools): Promise<Solution> {
  const sdk = await findSdk(target.directory)
  const extension = await ensureExtension(sdk, tools)
  const { listed, problems } = listProjects(target)
  const roots = listed.filter((path) => existsSync(path))
  const missing = listed
    .filter((path) => !roots.includes(path))
    .map((path) => errorIn(target.path, loadErrors.missingProject, `The project file "${path}" was not found.`))

  const records = roots.length > 0 ? await describe(target, sdk, extension, roots, tools) : []
  const descriptions = Description.allIn(records)
  const { loaded, diagnostics } = resolveGraph(roots, records, descriptions, sdk.framework)
  if (diagnostics.length === 0) checkFramework(target, records)
  const isUsers = usersFiles(sdk, extension, tools, descriptions)
  const projects: Project[] = []
  for (const entry of loaded)
    projects.push(toProject(entry, isUsers, await compileKeyOf(entry.description, sdk, isUsers)))
  return {
    target,
    sdk,
    projects,
    diagnostics: [...problems, ...missing, ...diagnostics],
    ...inputsOf(target, listed, records, descriptions, isUsers),
  }
}

function listProjects({ path, directory }: Target): { listed: string[]; problems: Diagnostic[] } {
  if (path === directory) return { listed: [...projectsUnder(path)], problems: [] }
  if (!isSolutionFile(path)) return { listed: [path], problems: [] }
  try {
    return { listed: readSolutionFile(path), problems: [] }
  } catch (error) {
    const message = `Cannot read ${basename(path)}: ${messageOf(error)}. Repair it, or name a project with --proj.`
    return { listed: [], problems: [errorIn(path, loadErrors.unreadableSolution, message)] }
  }
}

async function describe(
  target: Target,
  sdk: Sdk,
  extension: string,
  roots: readonly string[],
  tools: Tools,
): Promise<MsBuildRecord[]> {
  tools.progress(`Restoring and loading ${basename(target.path)}`)
  const outputDirectory = join(tools.buildDirectory, "load")
  // A file that a killed MSBuild left half-written, or that was damaged since, would look up to date.
  const folders = [outputDirectory, restoreDirectory(tools)]
  const isSound = folders.every((folder) => isIntact(folder))
  for (const folder of folders) {
    if (isSound) unseal(folder)
    else await rm(folder, { recursive: true, force: true })
    await mkdir(folder, { recursive: true })
  }

  const traversal = join(outputDirectory, "load.proj")
  const items = roots.map((path) => `<FsliveRoot Include="${escapeForMsBuild(path)}" />`).join("\n")
  const targets = escapeForMsBuild(join(extension, "Load.targets"))
  await writeFile(traversal, `<Project><ItemGroup>\n${items}\n</ItemGroup><Import Project="${targets}" /></Project>`)
  const nodes = Math.min(availableParallelism(), Math.ceil(roots.length / projectsPerNode))
  const properties = {
    BuildProjectReferences: "false",
    FsliveFrameworks: usableFrameworks(sdk, target.framework).join(";"),
  }
  const run = async (...switches: string[]): Promise<MsBuildRecord[]> => {
    const args = [traversal, "-t:Describe", `-m:${nodes}`, ...switches]
    return (await runMsBuild({ step: "load", target, sdk, args, outputDirectory, properties }, tools)).records
  }
  const first = await run("-restore")
  // MSBuild goes no further than a restore that logged an error, however many projects it did restore.
  const records = listsNamed(first, "describing").length > 0 ? first : [...first, ...(await run())]
  folders.forEach((folder) => seal(folder))
  return records
}

function checkFramework({ path, framework }: Target, records: readonly MsBuildRecord[]): void {
  const declared = new Set(
    listsNamed(records, "frameworks").flatMap(({ values }) => values.map((name) => name.toLowerCase())),
  )
  if (framework !== undefined && declared.size > 0 && !declared.has(framework))
    throw new FsliveError(
      "usage",
      `No project of ${basename(path)} targets ${framework}. Give --framework one of: ${[...declared].join(", ")}.`,
    )
}

function toProject(
  { description, isRoot, references, diagnostics }: Loaded,
  isUsers: IsUsers,
  compileKey: string,
): Project {
  const { id, path, framework } = description
  const isFSharp = extname(path).toLowerCase() === ".fsproj"
  const isSet = (name: string): boolean => description.property(name).toLowerCase() === "true"
  const isExecutable = /exe$/i.test(description.property("OutputType"))
  const assemblies = description.list("assemblies")
  const usesExpecto = assemblies.some((assembly) => basename(assembly) === "Expecto.dll")
  const runSettings = description.property("VSTestSetting") || description.property("RunSettingsFilePath")
  const runSettingsFile = runSettings ? description.resolve(runSettings) : undefined
  const runDirectory = description.property("RunWorkingDirectory")
  const isRuledOut = description.property("IsTestProject").toLowerCase() === "false"
  const isTestProject =
    isSet("IsTestProject") || isSet("IsTestingPlatformApplication") || (isExecutable && usesExpecto && !isRuledOut)
  const testSettings = [runSettingsFile ?? [], isTestProject && isExecutable ? launchSettingsFiles(path) : []].flat()
  return {
    id,
    path,
    name: basename(path, extname(path)),
    directory: dirname(path),
    framework,
    isMultiTargeted: description.property("TargetFrameworks") !== "",
    language: isFSharp ? "F#" : "other",
    assemblyName: description.property("AssemblyName"),
    isExecutable,
    isTestProject,
    runSettingsFile,
    testFilter: description.property("VSTestTestCaseFilter"),
    testArguments: description.property("TestingPlatformCommandLineArguments"),
    runDirectory: runDirectory ? description.resolve(runDirectory) : undefined,
    // Without an app host, they begin with what dotnet needs to start the program.
    runArguments: description.property("RunArguments").replace(/^exec ".*?" ?/, ""),
    isRoot,
    compilerArguments: isFSharp ? description.compilerArguments : [],
    sourceFiles: description.list("sources"),
    referencedAssemblies: assemblies,
    references: references.map((reference) => ({
      project: reference.id,
      assembly: ["TargetRefPath", "TargetPath"]
        .map((name) => reference.resolve(reference.property(name)))
        .find((candidate) => assemblies.includes(candidate)),
    })),
    frameworkReferences: [...new Set(description.list("sharedFrameworks"))].filter(
      (name) => name !== "NETStandard.Library",
    ),
    stockOutputDirectory: description.resolve(description.property("StockOutput")),
    stockBuild: stockBuildOf(description, references),
    compileKey,
    contentFiles: [...new Set([...description.list("content"), ...testSettings])].filter(isUsers),
    diagnostics,
  }
}
