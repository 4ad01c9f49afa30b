import { delimiter, join } from "node:path"
import type { EnvironmentChange } from "../base/environment.ts"
import type { Progress } from "../base/log.ts"
import { ensureHost } from "../processes/host-build.ts"
import type { Build } from "../workspace/generation.ts"
import { createRunFolder, type RunFolder } from "../workspace/run-folder.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { readLaunchProfile, splitArguments, type Variables } from "./launch-profile.ts"
import { runtimeKeyOf } from "./layout-change.ts"
import { LiveCode } from "./live-code.ts"
import { admitPatcher } from "./runtime-switches.ts"

export type RunRequest = {
  /** Where the user stands. */
  readonly directory: string
  readonly args: readonly string[]
  /** A profile's name, the default one, or none. */
  readonly launchProfile: string | boolean
  /** The caller's environment, which a profile may refer to as %NAME%. */
  readonly variables: Variables
  readonly restart: boolean
  readonly refreshBrowsers: boolean
}

/** How to start an app. The command line does so if there is a terminal, and else the daemon. */
export type Launch = EnvironmentChange & {
  readonly command: string
  readonly args: readonly string[]
  readonly cwd: string
}

/** What one process of an app runs from. */
export type Instance = {
  readonly launch: Launch
  readonly folder: RunFolder
  readonly code: LiveCode
  /** Of the packages and runtime settings that it started with. */
  readonly runtimeKey: string
}

export async function prepareInstance(
  workspace: Workspace,
  build: Build,
  request: RunRequest,
  progress: Progress,
): Promise<Instance> {
  const { project, images, generation } = build
  const { solution } = generation
  const { framework, assemblyName } = project
  const name = typeof request.launchProfile === "string" ? request.launchProfile : undefined
  const profile =
    request.launchProfile === false ? { env: {}, args: [] } : readLaunchProfile(project.path, name, request.variables)
  const refreshes = request.refreshBrowsers && project.frameworkReferences.includes("Microsoft.AspNetCore.App")
  const refresher = { host: "BrowserRefresh", sdk: solution.sdk, properties: { HostFramework: framework } }
  const folder = await createRunFolder(workspace, build)
  try {
    const [refresherFolder, runtimeKey] = await Promise.all([
      refreshes && ensureHost(refresher, progress),
      runtimeKeyOf(build),
      admitPatcher(join(folder.directory, `${assemblyName}.runtimeconfig.json`)),
    ])
    const loaded = images.map((image) => ({ ...image, path: join(folder.directory, `${image.assemblyName}.dll`) }))
    const makeups = build.members.map(({ makeup }) => makeup)
    const code = await LiveCode.prepare({
      workspace,
      solution,
      images: loaded,
      makeups,
      framework,
      isApp: true,
      progress,
    })
    const hooks = [code.hook, ...(refresherFolder ? [join(refresherFolder, "Fslive.BrowserRefresh.dll")] : [])]
    const fixedArgs = splitArguments(project.runArguments)
    const launch: Launch = {
      command: solution.sdk.dotnet,
      args: [
        "exec",
        join(folder.directory, `${assemblyName}.dll`),
        ...fixedArgs,
        ...(request.args.length + fixedArgs.length > 0 ? request.args : profile.args),
      ],
      cwd: project.runDirectory ?? request.directory,
      env: { ...profile.env, ...code.environment },
      prepend: {
        DOTNET_STARTUP_HOOKS: { value: hooks.join(delimiter), separator: delimiter },
        ...(refresherFolder
          ? { ASPNETCORE_HOSTINGSTARTUPASSEMBLIES: { value: "Fslive.BrowserRefresh", separator: ";" } }
          : {}),
      },
    }
    return { launch, folder, code, runtimeKey }
  } catch (error) {
    await folder.remove()
    throw error
  }
}
