import { existsSync, readdirSync } from "node:fs"
import { homedir } from "node:os"
import { dirname, join } from "node:path"
import { z } from "zod"
import { FsliveError } from "../../base/errors.ts"
import { foldersOn, programIn } from "../../base/file-names.ts"
import { statOf } from "../../base/stamps.ts"
import { SettingsFile } from "../../config/settings-file.ts"
import { findDotnet } from "../../processes/sdk.ts"
import type { Launch } from "../../processes/spawn.ts"
import { ancestorsOf } from "../../projects/folders.ts"

/** A .NET tool whose package and command have the same name. */
export type Tool = {
  /** Undefined for a program on PATH that `dotnet tool` did not install. */
  readonly version: string | undefined
  /** Differs whenever the program may. */
  readonly identity: string
  launch(args: readonly string[]): Launch & { readonly cwd: string }
  /** Throws a usage error if a failed run printed that the tool is pinned but not restored. */
  requireRestored(output: string): void
}

const manifest = z.object({
  isRoot: z.boolean().default(false),
  tools: z.record(z.string(), z.object({ version: z.string() })).default({}),
})

// An older tool asks for a runtime that may be gone.
const env = { DOTNET_ROLL_FORWARD: "Major", DOTNET_CLI_UI_LANGUAGE: "en", DOTNET_NOLOGO: "1" }

/** The version that a manifest at or above the directory pins, or else a global one. */
export function findTool(name: string, directory: string): Tool | undefined {
  return pinnedTool(name, directory) ?? globalTool(name)
}

export function requireTool(name: string, directory: string): Tool {
  const tool = findTool(name, directory)
  if (tool) return tool
  const install = `dotnet tool install ${name} --create-manifest-if-needed`
  throw new FsliveError("usage", `${name} is not installed. Run this in the repository: ${install}`)
}

function pinnedTool(name: string, directory: string): Tool | undefined {
  for (const cwd of ancestorsOf(directory))
    for (const file of [join(cwd, ".config", "dotnet-tools.json"), join(cwd, "dotnet-tools.json")].filter(existsSync)) {
      const { isRoot, tools } = new SettingsFile(file, manifest).current()
      const version = Object.entries(tools).find(([id]) => id.toLowerCase() === name)?.[1].version
      if (version === undefined && isRoot) return undefined
      if (version === undefined) continue
      return {
        version,
        identity: `${name} ${version}`,
        launch: (args) => ({ command: findDotnet(), args: ["tool", "run", name, "--", ...args], cwd, env }),
        requireRestored: (output) => {
          if (output.includes("dotnet tool restore"))
            throw new FsliveError(
              "usage",
              `${name} ${version} is not restored. Run this in ${cwd}: dotnet tool restore`,
            )
        },
      }
    }
  return undefined
}

function globalTool(name: string): Tool | undefined {
  const folders = [join(process.env.DOTNET_CLI_HOME ?? homedir(), ".dotnet", "tools"), ...foldersOn()]
  const command = programIn(folders, name)
  if (!command) return undefined
  const store = join(dirname(command), ".store", name)
  const version = existsSync(store) ? readdirSync(store)[0] : undefined
  return {
    version,
    identity: `${command} ${version} ${statOf(command)?.ctimeMs}`,
    launch: (args) => ({ command, args, cwd: dirname(command), env }),
    requireRestored: () => {},
  }
}
