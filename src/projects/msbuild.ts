import { existsSync } from "node:fs"
import { basename, dirname, extname, join, sep } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { throwIfSystemFault, throwIfSystemFaultAmong } from "../base/system-faults.ts"
import { ensureHost } from "../processes/host-build.ts"
import { ProcessEnded, wasKilled } from "../processes/killed.ts"
import { runToEnd } from "../processes/run.ts"
import { quickBuildEnvironment, type Sdk } from "../processes/sdk.ts"
import { ancestorsOf } from "./folders.ts"
import type { Target, Tools } from "./project.ts"
import { type DiagnosticRecord, type MsBuildRecord, parseRecords } from "./records.ts"
import { isSolutionFile, wholeSolutionOf } from "./solution-file.ts"

export type MsBuildRun = {
  readonly step: "load" | "build" | "layout"
  readonly target: Target
  readonly sdk: Sdk
  /** The project to run, and its switches. */
  readonly args: readonly string[]
  /** Stands for every project's bin/ and obj/. */
  readonly outputDirectory: string
  readonly properties: Readonly<Record<string, string>>
}

const killed = { code: null, signal: "SIGKILL" }

export function restoreDirectory({ buildDirectory }: Tools): string {
  return join(buildDirectory, "restore")
}

/** The folder with our logger, tasks and targets. */
export function ensureExtension(sdk: Sdk, { progress }: Tools): Promise<string> {
  return ensureHost({ host: "MsBuild", sdk }, progress)
}

export async function runMsBuild(run: MsBuildRun, tools: Tools): Promise<{ ok: boolean; records: MsBuildRecord[] }> {
  const { target, sdk } = run
  const extension = await ensureExtension(sdk, tools)
  const properties = {
    ...solutionProperties(target),
    CustomBeforeDirectoryBuildProps: join(extension, "Fslive.props"),
    FsliveStep: run.step,
    FsliveRestore: restoreDirectory(tools),
    FsliveOutput: run.outputDirectory,
    ...run.properties,
  }
  const args = [
    "msbuild",
    "-noAutoResponse",
    ...responseFile(target),
    ...run.args,
    "-nologo",
    "-noConsoleLogger",
    "-nodeReuse:false",
    `-logger:Fslive.MsBuild.RecordLogger,${join(extension, "Fslive.MsBuild.dll")}`,
    ...Object.entries(properties).map(([name, value]) => `-p:${name}=${escapeForMsBuild(value)}`),
  ]
  const env = { ...quickBuildEnvironment(), MSBUILDLOGIMPORTS: run.step === "load" ? "1" : undefined }
  const { ok, output, exit } = await runToEnd({ command: sdk.dotnet, args, cwd: target.directory, env }, tools.signal)
  const { records, otherOutput } = parseRecords(output)
  const diagnostics = records.filter((record) => record.kind === "diagnostic")
  // What a run said before it was cut short is no answer, and neither is the failure that the machine caused.
  if (wasKilled(exit) || diagnostics.some(tellsOfKill))
    throw new ProcessEnded("MSBuild", wasKilled(exit) ? exit : killed)
  throwIfSystemFaultAmong(diagnostics)
  if (!ok) throwIfSystemFault(otherOutput)
  if (!ok && !records.some((record) => record.kind === "diagnostic" && record.severity === "error"))
    throw new FsliveError("unavailable", `MSBuild failed on ${target.path} without naming an error.\n${otherOutput}`)
  return { ok, records }
}

/** Of one of MSBuild's own nodes, or of a compiler that it ran. */
function tellsOfKill({ code, message }: DiagnosticRecord): boolean {
  return code === "MSB4166" || (code === "MSB6006" && /exited with code (137|143)\b/.test(message))
}

/** Safe in a property, in an item, in XML and on the command line. */
export function escapeForMsBuild(text: string): string {
  return text.replaceAll(/[%$@;,'"*?()&<>]/g, (character) => `%${character.charCodeAt(0).toString(16)}`)
}

function solutionProperties(target: Target): Record<string, string> {
  if (target.path === target.directory || !isSolutionFile(target.path)) return {}
  const path = wholeSolutionOf(target.path)
  const directory = dirname(path)
  return {
    SolutionDir: directory.endsWith(sep) ? directory : directory + sep,
    SolutionPath: path,
    SolutionFileName: basename(path),
    SolutionName: basename(path, extname(path)),
    SolutionExt: extname(path),
  }
}

// MSBuild would look for it above the project it is given, which may be one of ours.
function responseFile({ directory }: Target): string[] {
  const file = ancestorsOf(directory)
    .map((folder) => join(folder, "Directory.Build.rsp"))
    .find((candidate) => existsSync(candidate))
  return file ? [`@${file}`] : []
}
