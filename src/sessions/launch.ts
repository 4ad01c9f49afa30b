import { existsSync } from "node:fs"
import { readdir, writeFile } from "node:fs/promises"
import { basename, join } from "node:path"
import type { Sdk } from "../processes/sdk.ts"
import type { Image } from "../projects/project.ts"
import { patchersSwitches, readSwitches } from "../reload/runtime-switches.ts"
import type { Build } from "../workspace/generation.ts"
import { projectsOf } from "./builds.ts"
import { assemblyLibrary, describeLibraries, isNewer, librariesOf, type Library, newestOf } from "./libraries.ts"

/** A project that no other in the session references, in its run folder. */
export type Top = { readonly build: Build; readonly directory: string }

export type WorkerPlan = {
  readonly sdk: Sdk
  readonly hostDirectory: string
  /** The worker's own folder. */
  readonly directory: string
  /** The first decides the base directory and the runtime's settings. */
  readonly tops: readonly Top[]
  /** What the run folders hold of the projects, each after those it references. */
  readonly images: readonly Image[]
  /** More arguments for F# Interactive. */
  readonly arguments: readonly string[]
  readonly environment: Readonly<Record<string, string>>
}

/** Writes a runtime configuration under which the projects' libraries load as they would in the projects themselves. */
export async function prepareLaunch(plan: WorkerPlan): Promise<{ args: string[]; references: string[] }> {
  const { sdk, hostDirectory, directory, tops } = plan
  const images = tops.flatMap((top) =>
    top.build.images.map(({ assemblyName }) => join(top.directory, `${assemblyName}.dll`)),
  )
  const packages = await Promise.all(tops.map((top) => librariesOf(top.build.project, top.directory)))
  const libraries = newestOf(packages.flat())
  const isCore = ({ name }: Library): boolean => name.toLowerCase() === "fsharp.core"
  const own = newestOf(images.map((path) => assemblyLibrary(path)))
  const { deps, probingPaths } = describeLibraries([
    assemblyLibrary(join(hostDirectory, "Fslive.Repl.dll")),
    await coreFor(plan, libraries.find(isCore)),
    ...own,
    ...libraries.filter((library) => !isCore(library) && !own.some(({ name }) => name === library.name)),
  ])
  const runtimeOptions = {
    tfm: sdk.framework,
    frameworks: frameworksFor(sdk, tops),
    additionalProbingPaths: probingPaths,
    configProperties: {
      ...(tops[0] &&
        (await readSwitches(join(tops[0].directory, `${tops[0].build.project.assemblyName}.runtimeconfig.json`)))),
      ...patchersSwitches,
      // The worker itself needs these.
      "System.Runtime.CompilerServices.RuntimeFeature.IsDynamicCodeSupported": true,
      "System.Text.Json.JsonSerializer.IsReflectionEnabledByDefault": true,
      "System.GC.Server": false,
      "System.Runtime.TieredPGO": false,
    },
  }
  const [depsFile, configFile] = [join(directory, "session.deps.json"), join(directory, "session.runtimeconfig.json")]
  await writeFile(depsFile, JSON.stringify(deps))
  await writeFile(configFile, JSON.stringify({ runtimeOptions }))
  const host = [join(hostDirectory, "Fslive.Repl.dll"), join(sdk.directory, "FSharp")]
  const references = ["FSharp.Core.dll", ...images, ...tops.flatMap(({ build }) => packageReferencesOf(build))]
  return {
    args: ["exec", "--depsfile", depsFile, "--runtimeconfig", configFile, ...host],
    references: Array.from(
      new Map(references.toReversed().map((path) => [basename(path), path])).values(),
    ).toReversed(),
  }
}

/**
 * The compiler and the projects share one FSharp.Core, so it must be the newest that either needs. And it must not be
 * the compiler's own copy: at the same version, that one lacks members that projects call.
 */
async function coreFor({ sdk, hostDirectory, tops }: WorkerPlan, ofProjects: Library | undefined): Promise<Library> {
  const compilers = assemblyLibrary(join(sdk.directory, "FSharp", "FSharp.Core.dll"))
  if (tops.length === 0) return compilers
  const packs = await readdir(join(sdk.directory, "FSharp", "library-packs")).catch(() => [])
  const version = packs.map((name) => /^FSharp\.Core\.(.+)\.nupkg$/.exec(name)?.[1]).find(Boolean)
  if (ofProjects && version && isNewer(ofProjects.version, version)) return ofProjects
  const packaged = join(hostDirectory, "core", "lib", "netstandard2.1", "FSharp.Core.dll")
  return existsSync(packaged) ? assemblyLibrary(packaged) : compilers
}

/** The worker runs on the SDK's runtime, as the compiler must, whatever the projects target. */
export function frameworksFor(sdk: Sdk, tops: readonly Top[]): { name: string; version: string }[] {
  const wanted = tops.flatMap(({ build }) =>
    projectsOf(build).flatMap(({ frameworkReferences }) => frameworkReferences),
  )
  const fitting = sdk.runtimes.filter(
    ({ name, version }) =>
      `net${Number.parseInt(version)}.0` === sdk.framework &&
      ["Microsoft.NETCore.App", ...wanted].some((reference) => reference.startsWith(name)),
  )
  // They are listed oldest first.
  return Array.from(new Map(fitting.map((runtime) => [runtime.name, runtime])).values())
}

/** All that the project is compiled against, but for other projects. */
function packageReferencesOf({ project }: Build): string[] {
  const standIns = new Set(project.references.map(({ assembly }) => assembly))
  return project.referencedAssemblies.filter((path) => !standIns.has(path))
}
