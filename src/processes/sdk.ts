import { existsSync, realpathSync } from "node:fs"
import { dirname, join } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { foldersOn, programIn } from "../base/file-names.ts"
import { againIfKilled, ProcessEnded, wasKilled } from "./killed.ts"
import { type Finished, runToEnd } from "./run.ts"

export type Sdk = {
  /** The `dotnet` program. */
  readonly dotnet: string
  readonly version: string
  /** The SDK's own folder, which holds MSBuild and FSharp/. */
  readonly directory: string
  /** The target framework that the SDK itself runs on, such as net10.0. */
  readonly framework: string
  /** Installed shared frameworks, such as Microsoft.NETCore.App 10.0.12. */
  readonly runtimes: readonly { readonly name: string; readonly version: string }[]
}

const oldestMajorVersion = 10
const install = `Install the .NET ${oldestMajorVersion} SDK or later from https://dotnet.microsoft.com/download`

/** For every run of MSBuild: no server may stay behind, and messages must be in the language we parse. */
export const buildEnvironment: Readonly<Record<string, string>> = {
  MSBUILDDISABLENODEREUSE: "1",
  MSBUILDTERMINALLOGGER: "off",
  DOTNET_CLI_USE_MSBUILD_SERVER: "0",
  DOTNET_CLI_UI_LANGUAGE: "en",
  DOTNET_NOLOGO: "1",
  UseSharedCompilation: "false",
  FastBuildFromCache: "false",
}

/** For our own short runs of MSBuild, which these spare much of their time in the JIT compiler. The user's values win. */
export function quickBuildEnvironment(): Record<string, string> {
  const settings = Object.entries({
    DOTNET_TieredPGO: "0",
    DOTNET_TC_CallCountThreshold: "2000",
    DOTNET_gcServer: "0",
    DOTNET_GCgen0size: "4000000", // 64 MB, in hexadecimal
    DOTNET_ThreadPool_UnfairSemaphoreSpinLimit: "0",
  })
  return { ...buildEnvironment, ...Object.fromEntries(settings.filter(([name]) => !(name in process.env))) }
}

/** The SDK that `dotnet` picks in a directory, which global.json can decide. */
export async function findSdk(directory: string): Promise<Sdk> {
  const dotnet = findDotnet()
  const ask = (flag: string): Promise<Finished> =>
    againIfKilled(async () => {
      const finished = await runToEnd({ command: dotnet, args: [flag], cwd: directory, env: buildEnvironment })
      if (wasKilled(finished.exit)) throw new ProcessEnded(`dotnet ${flag}`, finished.exit)
      return finished
    })
  const [chosen, sdks, runtimes] = await Promise.all([ask("--version"), ask("--list-sdks"), ask("--list-runtimes")])
  const installed = Array.from(sdks.output.matchAll(/^(\S+) \[(.+)\]\s*$/gm), ([, version = "", folder = ""]) => ({
    version,
    directory: join(folder, version),
  }))
  if (installed.length === 0) throw new FsliveError("usage", `${dotnet} has no SDK. ${install}.`)
  const sdk = installed.find(({ version }) => chosen.ok && chosen.output.split(/\s+/).includes(version))
  if (!sdk) {
    const wanted = /Requested SDK version: (\S+)\s+global\.json file: (.+)/.exec(chosen.output)
    const cause = wanted ? `${wanted[2]?.trim()} asks for .NET SDK ${wanted[1]}` : chosen.output.trim()
    const versions = installed.map(({ version }) => version).join(", ")
    throw new FsliveError(
      "usage",
      `No installed SDK fits: ${cause}. Installed: ${versions}. Install that SDK, or change global.json to allow one of these.`,
    )
  }
  const major = Number.parseInt(sdk.version)
  if (major < oldestMajorVersion)
    throw new FsliveError(
      "usage",
      `The .NET SDK in use in ${directory} is ${sdk.version}, which is too old. ${install}, and allow it in global.json if there is one.`,
    )
  return {
    dotnet,
    ...sdk,
    framework: `net${major}.0`,
    runtimes: Array.from(runtimes.output.matchAll(/^(\S+) (\S+) \[/gm), ([, name = "", version = ""]) => ({
      name,
      version,
    })),
  }
}

export function findDotnet(): string {
  // An editor that is opened from the Dock does not get the shell's PATH.
  const usual = process.platform === "darwin" ? "/usr/local/share/dotnet" : undefined
  const found = programIn([...foldersOn(), process.env.DOTNET_ROOT, usual], "dotnet")
  if (!found) throw new FsliveError("usage", `There is no dotnet on PATH. ${install}, then run fslive stop.`)
  // A link such as /usr/bin/dotnet is followed only to the real host: a version manager's shim needs its own name.
  const target = realpathSync(found)
  return existsSync(join(dirname(target), "host")) ? target : found
}
