import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { homeDirectory, packageDirectory } from "../base/paths.ts"
import { AppProcess, type Launch } from "./app-process.ts"
import { readBuildLog } from "./build-log.ts"
import { call } from "./client.ts"
import { type JsonOptions, placeOf, type PlaceOptions } from "./options.ts"
import { printJson } from "./print.ts"
import { onEndingSignal, reachesChildren } from "./signals.ts"

const msbuildFile = (name: string): string => join(packageDirectory(), "dotnet", "FastBuild", name)
const namesTarget = /^(?!-|\/\w+:).*\.(sln[xf]?|\w*proj)$/i

export function printImport({ json }: JsonOptions): void {
  const text = readFileSync(msbuildFile("FastBuild.targets"), "utf8")
  if (json) printJson({ text })
  else process.stdout.write(text)
}

/** Runs dotnet build on this command's terminal and in its environment, and returns the exit code. */
export async function build(args: readonly string[], options: PlaceOptions): Promise<number> {
  const place = placeOf(options)
  const named = args.find((arg, index) => namesTarget.test(arg) || (index === 0 && existsSync(arg)))
  if (named && (place.sln ?? place.proj ?? place.dir))
    throw new FsliveError("usage", `${named} cannot be given with --sln, --proj or --dir. Give one of them.`)
  const { dotnet, targets } = await call("prepare-build", { ...place, hasTarget: named !== undefined })
  const framework = place.framework ? ["--framework", place.framework] : []
  const diagnostics: Diagnostic[] = []
  let exitCode = 0
  for (const target of named ? [[]] : targets.map((path) => [path])) {
    const launch = launchOf(dotnet, ["build", ...target, ...framework, ...args], place.directory)
    exitCode = await (options.json ? runLogged(launch, diagnostics) : run(launch))
    if (exitCode !== 0) break
  }
  if (options.json) printJson({ ok: exitCode === 0, diagnostics })
  return exitCode
}

// As variables, unlike -p:, these leave a project's own values in force.
function launchOf(command: string, args: readonly string[], cwd: string): Launch {
  const hook = msbuildFile("Hook.targets").replaceAll(/[%$@;'*?]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`)
  return {
    command,
    args,
    cwd,
    env: { FastBuildFromCache: "true", FSLIVE_HOME: homeDirectory() },
    prepend: { CustomAfterDirectoryBuildTargets: { value: hook, separator: ";" } },
  }
}

async function run(launch: Launch, stdout?: number): Promise<number> {
  const child = new AppProcess(launch, stdout)
  let isCancelled = false
  onEndingSignal((signal) => {
    isCancelled = true
    if (!reachesChildren(signal)) child.signal(signal)
  })
  const exitCode = await child.exitCode
  if (isCancelled) throw new FsliveError("cancelled", "Cancelled.")
  if (exitCode > 1) throw new FsliveError("unavailable", `dotnet build ended with code ${exitCode}.`)
  return exitCode
}

/** What the build prints goes to standard error, and its errors and warnings are added to `diagnostics`. */
async function runLogged(launch: Launch, diagnostics: Diagnostic[]): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), "fslive-build-"))
  const file = join(folder, "build.log")
  try {
    const logger = `-flp9:LogFile=${file};Verbosity=quiet;NoSummary;Encoding=UTF-8`
    const exitCode = await run({ ...launch, args: [...launch.args, logger] }, process.stderr.fd)
    diagnostics.push(...readBuildLog(file))
    return exitCode
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
