import type { Diagnostic } from "../base/diagnostic.ts"
import type { Progress } from "../base/log.ts"
import type { Sdk } from "../processes/sdk.ts"

/** What the user pointed at: a solution, a project, or the projects of a folder. */
export type Target = {
  /** The solution file, the project file or the folder. */
  readonly path: string
  readonly directory: string
  readonly framework: string | undefined
}

/** One project for one target framework, as MSBuild describes it. All paths are absolute. */
export type Project = {
  /** Unique in a solution: the path and the framework. */
  readonly id: string
  readonly path: string
  /** The file's name without its extension. */
  readonly name: string
  readonly directory: string
  readonly framework: string
  /** Whether it declares TargetFrameworks, so that MSBuild must be told which one to build. */
  readonly isMultiTargeted: boolean
  readonly language: "F#" | "other"
  readonly assemblyName: string
  readonly isExecutable: boolean
  /** Whether `dotnet test` would run it, or it is an Expecto program. */
  readonly isTestProject: boolean
  /** The .runsettings file that `dotnet test` would use. */
  readonly runSettingsFile: string | undefined
  /** The filter that the project file gives VSTest, or nothing. */
  readonly testFilter: string
  /** The arguments that `dotnet test` gives a Microsoft.Testing.Platform program, as a command line. */
  readonly testArguments: string
  /** Where `dotnet run` starts it, when that is not the caller's directory. */
  readonly runDirectory: string | undefined
  /** The arguments that the project file gives it, as a command line. */
  readonly runArguments: string
  /** False when it is loaded only because another project needs it for this framework. */
  readonly isRoot: boolean
  /** F# only: what MSBuild passes to the compiler, and its own rules for warnings. Paths in it may be relative to `directory`. */
  readonly compilerArguments: readonly string[]
  /** In compile order, generated files included. */
  readonly sourceFiles: readonly string[]
  /** Every assembly the compiler is given, reference assemblies and other projects' included. */
  readonly referencedAssemblies: readonly string[]
  /** Every project it depends on, directly or not, with the entry of `referencedAssemblies` that stands for it. */
  readonly references: readonly { readonly project: string; readonly assembly: string | undefined }[]
  /** Shared frameworks, such as Microsoft.AspNetCore.App. */
  readonly frameworkReferences: readonly string[]
  /** Where `dotnet build` would put its output. We never write there. */
  readonly stockOutputDirectory: string
  readonly stockBuild: StockBuild
  /** Changes when anything but `sourceFiles` and the content of other projects' images changes the compile. */
  readonly compileKey: string
  /** The sources of the files that a build copies to its output folder, and the settings of its tests, present or not. */
  readonly contentFiles: readonly string[]
  /** What MSBuild and NuGet said while loading it. */
  readonly diagnostics: readonly Diagnostic[]
}

/** The files that `dotnet build` would write for a project. */
export type StockBuild = {
  /** Its intermediate folder, and ours that stands for it while loading. */
  readonly folder: string
  readonly ownFolder: string
  /** The assembly as the compiler writes it, its copy in the output folder, and what other projects compile against. */
  readonly compiled: string
  readonly output: string
  readonly reference: string
  readonly generatedSources: readonly string[]
  /** What MSBuild would record of the compiler's files, references, defines and language version: one of these. */
  readonly inputsHashes: readonly string[]
  /** MSBuild itself turns the compiler's warnings into errors, so a build that failed leaves all its output. */
  readonly mayFailLate: boolean
}

export type Solution = {
  readonly target: Target
  readonly sdk: Sdk
  /** Each comes after those it references. */
  readonly projects: readonly Project[]
  /** Why the other projects did not load. */
  readonly diagnostics: readonly Diagnostic[]
  /** Files, present or not, whose content decides what MSBuild answers. None is one that loading writes. */
  readonly inputFiles: readonly string[]
  /** Folders in which a new or removed file can change what MSBuild answers. */
  readonly inputFolders: readonly string[]
  /** Whether adding or removing this file, which lies under `inputFolders`, can. */
  isPickedUp(file: string): boolean
}

/** A compiled project. Its files never change. */
export type Image = {
  readonly project: string
  readonly assemblyName: string
  /** Named after the assembly, with its .pdb beside it when it has one. */
  readonly path: string
  /** Differs whenever the content may. */
  readonly id: string
}

/** What MSBuild's Build puts in a project's output folder: packages, content, deps.json, runtimeconfig.json. */
export type Layout = {
  readonly directory: string
  /** Differs whenever anything in it other than the projects' own assemblies may. */
  readonly id: string
}

/** What a run of MSBuild needs from its workspace. */
export type Tools = {
  /** Private to the workspace, and kept between runs. All that MSBuild writes goes under it. */
  readonly buildDirectory: string
  readonly progress: Progress
  readonly signal: AbortSignal
}
