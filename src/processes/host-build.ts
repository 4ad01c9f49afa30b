import { existsSync } from "node:fs"
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises"
import { dirname, join, relative } from "node:path"
import { noteUse } from "../base/cache-use.ts"
import { makeCachedFolder } from "../base/cached-folder.ts"
import { FsliveError } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { log, type Progress } from "../base/log.ts"
import { cacheDirectory, packageDirectory } from "../base/paths.ts"
import { isIntact } from "../base/seal.ts"
import { throwIfSystemFault } from "../base/system-faults.ts"
import { againIfKilled, ProcessEnded, wasKilled } from "./killed.ts"
import { runToEnd } from "./run.ts"
import { quickBuildEnvironment, type Sdk } from "./sdk.ts"

export type HostRecipe = {
  /** Its folder under dotnet/. */
  readonly host: string
  readonly sdk: Sdk
  /** MSBuild properties. `HostFramework` defaults to the SDK's. */
  readonly properties?: Readonly<Record<string, string>>
}

/** The sources do not compile with this SDK. Building again would not help. */
export class HostDoesNotCompile extends FsliveError {}

const failureFile = "compile-errors.txt"
const sharedFolders: Record<string, string[]> = {
  Compiler: ["Editing"],
  Repl: ["Editing"],
  Patcher: ["Patching"],
  TestHost: ["Patching"],
}

/** Builds a .NET host against the user's SDK, unless the cache has it whole. Returns its output folder. */
export async function ensureHost(recipe: HostRecipe, progress: Progress): Promise<string> {
  const sources = await sourcesOf(recipe.host)
  const key = hashOf(recipe.sdk.directory, JSON.stringify(recipe.properties ?? {}), ...Array.from(sources).flat())
  const folder = join(cacheDirectory(), "hosts", `${recipe.host}-${recipe.sdk.version}-${key}`)
  if (!isIntact(folder)) {
    progress(`Building the ${recipe.host} host for .NET SDK ${recipe.sdk.version} (first use only)`)
    await againIfKilled(() => makeCachedFolder(folder, (out, scratch) => build(recipe, sources, out, scratch)))
  }
  noteUse(folder)
  if (existsSync(join(folder, failureFile)))
    throw new HostDoesNotCompile(
      "unavailable",
      `The ${recipe.host} host does not compile with .NET SDK ${recipe.sdk.version}. See ${join(folder, failureFile)}.`,
    )
  return folder
}

// The build runs on a copy: the package may be read-only, or lie under someone else's Directory.Build.props.
async function build(recipe: HostRecipe, sources: Map<string, Buffer>, out: string, scratch: string): Promise<void> {
  const { host, sdk } = recipe
  for (const [path, content] of sources) {
    await mkdir(dirname(join(scratch, path)), { recursive: true })
    await writeFile(join(scratch, path), content)
  }
  const pinned = { sdk: { version: sdk.version, rollForward: "disable" } }
  await writeFile(join(scratch, "global.json"), JSON.stringify(pinned))
  const properties = { HostFramework: sdk.framework, TreatWarningsAsErrors: "false", ...recipe.properties }
  const flags = Object.entries(properties).map(([name, value]) => `-p:${name}=${value}`)
  const args = ["build", host, "-c", "Release", "-o", relative(scratch, out), "-v:q", "-m:1", ...flags]
  const { ok, output, exit } = await runToEnd({ command: sdk.dotnet, args, cwd: scratch, env: quickBuildEnvironment() })
  if (ok) return
  log(`The ${host} host did not build:\n${output}`)
  // Only a compiler's refusal is remembered: a failed download or a full disk may pass.
  if (wasKilled(exit)) throw new ProcessEnded(`The build of the ${host} host`, exit)
  throwIfSystemFault(output)
  if (!/error [FC]S\d+/.test(output))
    throw new FsliveError("unavailable", `The ${host} host did not build:\n${output.trim()}`)
  await writeFile(join(out, failureFile), output)
}

async function sourcesOf(host: string): Promise<Map<string, Buffer>> {
  const root = join(packageDirectory(), "dotnet")
  const sources = new Map<string, Buffer>()

  async function add(folder: string): Promise<void> {
    const entries = await readdir(join(root, folder), { withFileTypes: true })
    for (const entry of entries.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = join(folder, entry.name)
      if (entry.isFile()) sources.set(path, await readFile(join(root, path)))
      else if (
        folder === ""
          ? [host, "Channel", ...(sharedFolders[host] ?? [])].includes(entry.name)
          : !["bin", "obj"].includes(entry.name)
      )
        await add(path)
    }
  }

  await add("")
  return sources
}
