import { constants } from "node:fs"
import { copyFile, readFile, writeFile } from "node:fs/promises"
import { setPriority } from "node:os"
import { join } from "node:path"
import { noteUse } from "../base/cache-use.ts"
import { makeCachedFolder } from "../base/cached-folder.ts"
import { messageOf } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { log, type Progress } from "../base/log.ts"
import { cacheDirectory } from "../base/paths.ts"
import { isIntact } from "../base/seal.ts"
import { type Child, startChild } from "../processes/child.ts"
import { ensureHost } from "../processes/host-build.ts"
import { type Case, testHostProtocol } from "../protocol/test-host.ts"
import type { Build, Unlinked } from "../workspace/generation.ts"
import { createRunFolder, type RunFolder } from "../workspace/run-folder.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { installSettings } from "./host-settings.ts"
import { CrashReport } from "./interruptions.ts"
import { withoutAssemblies } from "./jit-profile.ts"
import type { Engine } from "./runner-choice.ts"
import type { CodeMap } from "./selection/prober.ts"
import { noProbes, type Probes } from "./selection/units.ts"

/** A host that is built for one project's engine. */
export type HostProgram = { readonly engine: Engine; readonly path: string }

/** What a host's runs have told so far. */
type Past = {
  /** The batches of cases that it found. */
  readonly announced: Case[][]
  readonly ran: Set<string>
  /** The static fields that its tests may have set. */
  readonly written: Set<string>
  startUp: Probes
}

/** A process in a run folder of its own. It loads none of the user's assemblies before `loadTests`. */
export type TestHost = {
  readonly program: HostProgram
  readonly child: Child<typeof testHostProtocol>
  readonly folder: RunFolder
  readonly past: Past
  lowerPriority(): void
  /** The start of what the runtime printed about a crash, if it has. */
  crashReport(): string | undefined
  /** After a run: which methods, the user's aside, the next host should compile ahead. */
  profile(): Promise<Buffer | undefined>
  dispose(): Promise<void>
}

const hostFile = "Fslive.TestHost.dll"
const profileFile = "Fslive.TestHost.profile"
const lowestPriority = 19

/** A run is short and mostly spent in the JIT compiler, which these spare work. The last allows patches. None changes what code does. */
const runtimeSettings: Readonly<Record<string, string>> = {
  DOTNET_TieredPGO: "0",
  DOTNET_gcConcurrent: "0",
  DOTNET_GCgen0size: "1000000", // 16 MB, in hexadecimal
  DOTNET_MODIFIABLE_ASSEMBLIES: "debug",
  // Apple silicon insists on it.
  ...(process.platform === "darwin" ? {} : { DOTNET_EnableWriteXorExecute: "0" }),
}

export async function buildHostProgram(engine: Engine, build: Unlinked, progress: Progress): Promise<HostProgram> {
  const folder = await engineFolder(engine, build.layout.directory)
  const properties = {
    HostFramework: build.project.framework.replace(/-.*/, ""),
    Engine: engine.name,
    EngineFolder: folder.replace(/[%;,$@'"]/g, (special) => `%${special.charCodeAt(0).toString(16)}`),
  }
  const recipe = { host: testHostProtocol.host, sdk: build.generation.solution.sdk, properties }
  const built = await ensureHost(recipe, () => progress(`Building the test host for ${engine.title} (first use only)`))
  return { engine, path: join(built, hostFile) }
}

export async function startTestHost(
  workspace: Workspace,
  build: Build,
  program: HostProgram,
  profile?: Buffer,
): Promise<TestHost> {
  const folder = await createRunFolder(workspace, build)
  const inFolder = (name: string): string => join(folder.directory, name)
  const { assemblyName, directory } = build.project
  const environment = program.engine.variables
  const settings = Object.entries(runtimeSettings).filter(([name]) => !(name in process.env || name in environment))
  const report = new CrashReport()
  try {
    // The folder of the main assembly becomes AppContext.BaseDirectory.
    await copyFile(program.path, inFolder(hostFile), constants.COPYFILE_FICLONE)
    if (profile) await writeFile(inFolder(profileFile), profile)
    await installSettings(program.engine.settings, program.engine.name, folder.directory, assemblyName)
    const child = await startChild(testHostProtocol, {
      command: build.generation.solution.sdk.dotnet,
      args: [
        "exec",
        "--runtimeconfig",
        inFolder(`${assemblyName}.runtimeconfig.json`),
        "--depsfile",
        inFolder(`${assemblyName}.deps.json`),
        inFolder(hostFile),
        program.engine.name,
        inFolder(profileFile),
        ...settings.map(([name]) => name),
      ],
      cwd: program.engine.throughMain ? directory : folder.directory,
      env: { ...Object.fromEntries(settings), ...environment },
      runsUserCode: true,
      onOutput: (text, stream) => void (stream === "stderr" && report.add(text)),
    })
    const dispose = async (): Promise<void> => {
      await child.stop()
      await folder.remove().catch((error: unknown) => log(`${folder.directory} stays: ${messageOf(error)}`))
    }
    const users = build.images.map((image) => image.assemblyName)
    const nextProfile = async (): Promise<Buffer | undefined> => {
      await child.request("saveProfile", {})
      return withoutAssemblies(await readFile(inFolder(profileFile)), users)
    }
    const past = { announced: [], ran: new Set<string>(), written: new Set<string>(), startUp: noProbes }
    const lowerPriority = (): void => setPriority(child.pid, lowestPriority)
    return {
      program,
      child,
      folder,
      past,
      lowerPriority,
      crashReport: () => report.text,
      profile: nextProfile,
      dispose,
    }
  } catch (error) {
    await folder.remove()
    throw error
  }
}

/** With a map, the images in the host's folder are the probed ones. */
export async function loadTests({ child, folder, program }: TestHost, build: Build, map?: CodeMap): Promise<void> {
  await child.request("load", {
    assembly: join(folder.directory, `${build.project.assemblyName}.dll`),
    images: build.images.map(({ path }) => path),
    probed: map?.images.map(({ image, statics }) => ({ name: image.assemblyName, statics })) ?? [],
    throughMain: program.engine.throughMain,
  })
}

/** The framework's assemblies at a path named by their content, so that projects with the same ones share a host. */
async function engineFolder({ assemblies }: Engine, layout: string): Promise<string> {
  const files = await Promise.all(assemblies.map(async (name) => [name, await readFile(join(layout, name))] as const))
  const folder = join(cacheDirectory(), "test-engines", hashOf(...files.flat()))
  if (!isIntact(folder))
    await makeCachedFolder(folder, async (out) => {
      for (const [name, content] of files) await writeFile(join(out, name), content)
    })
  noteUse(folder)
  return folder
}
