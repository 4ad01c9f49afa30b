import { existsSync } from "node:fs"
import { dirname, join, basename } from "node:path"
import { symbolsOf } from "../base/files.ts"
import type { Sdk } from "../processes/sdk.ts"
import { frameworksFor } from "./launch.ts"
import { filesForThisPlatform, librariesOf, newestOf } from "./libraries.ts"
import type { ProjectCode } from "./project-code.ts"

/** What `dotnet fsi` needs to run code that uses a session's projects. */
export type Needs = {
  /** Assemblies of shared frameworks, which stay where they are. */
  readonly installed: readonly string[]
  /** Assemblies to copy and reference, each project after those it references. */
  readonly assemblies: readonly string[]
  /** Files to copy beside them. */
  readonly companions: readonly string[]
}

export async function needsOf({ tops, images, sdk }: ProjectCode): Promise<Needs> {
  const libraries = await Promise.all(tops.map(({ build, directory }) => librariesOf(build.project, directory)))
  const files = newestOf(libraries.flat())
    .filter(({ name }) => name.toLowerCase() !== "fsharp.core")
    .map(filesForThisPlatform)
  const own = images.map(({ path }) => path)
  const referenced = tops.flatMap(({ build }) => build.project.referencedAssemblies.map((path) => basename(path)))
  const installed = frameworksFor(sdk, tops)
    .filter(({ name }) => name !== "Microsoft.NETCore.App")
    .flatMap((framework) => Array.from(new Set(referenced), (name) => join(folderOf(sdk, framework), name)))
  return {
    installed: installed.filter((path) => existsSync(path)),
    assemblies: [...files.flatMap(({ managed }) => managed), ...own],
    companions: [...files.flatMap(({ native }) => native), ...own.map(symbolsOf).filter((path) => existsSync(path))],
  }
}

function folderOf(sdk: Sdk, { name, version }: Sdk["runtimes"][number]): string {
  return join(dirname(dirname(sdk.directory)), "shared", name, version)
}
