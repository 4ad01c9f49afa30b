import { constants, copyFileSync, mkdirSync, writeFileSync } from "node:fs"
import { basename, dirname, isAbsolute, join, parse } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { hasErrors } from "../base/severity.ts"
import { statOf } from "../base/stamps.ts"
import type { Sdk } from "../processes/sdk.ts"
import { refuseLargeSource } from "../workspace/disk.ts"
import { blame, type Configuration, valuesOf } from "./configuration.ts"
import type { ScriptWorker } from "./worker.ts"
import type { Asker } from "./workers.ts"

export type Compiled = { diagnostics: Diagnostic[]; output: string; isExecutable: boolean }

export function isScript(file: string): boolean {
  return /\.(fsx|fsscript)$/i.test(file)
}

export function isSourceFile(file: string): boolean {
  return /\.fs$/i.test(file)
}

/** With no files, the configuration's sources. Errors in what a file depends on are among its own. */
export async function checkFiles(
  files: readonly string[],
  configuration: Configuration | undefined,
  asker: Asker,
): Promise<Diagnostic[]> {
  const missing = files.find((file) => !statOf(file)?.isFile())
  if (missing) throw new FsliveError("usage", `There is no file ${missing}. Check the path.`)
  const scripts = files.filter(isScript)
  const sources = [...new Set([...(configuration?.sources ?? []), ...files.filter((file) => !isScript(file))])]
  for (const file of [...scripts, ...sources]) refuseLargeSource(file)
  if (scripts.length + sources.length === 0) return []
  const request = { arguments: configuration?.arguments ?? [], sources, scripts }
  const { diagnostics } = await withWorker(asker, ({ channel }) => channel.request("checkFiles", request))
  return placed(diagnostics, configuration, files[0]).filter(
    ({ file, severity }) => files.length === 0 || files.includes(file) || severity === "error",
  )
}

export async function compileFiles(configuration: Configuration, asker: Asker): Promise<Compiled> {
  const { file, arguments: given, sources } = configuration
  const output = valuesOf("--out", given).at(-1)
  if (!output) throw new FsliveError("usage", `${file} names no output. Add a line such as -o:App.exe under [out].`)
  if (sources.length === 0)
    throw new FsliveError("usage", `${file} has no source files. List them under [fsc] or [out].`)
  sources.forEach(refuseLargeSource)
  const target =
    (given.includes("-a") ? "library" : valuesOf("--target", given).at(-1)) ??
    (/\.exe$/i.test(output) ? "exe" : "library")
  const isExecutable = target.endsWith("exe")
  writing(output, () => mkdirSync(dirname(output), { recursive: true }))
  const request = { arguments: [`--target:${target}`, ...given, ...sources] }
  const answer = await withWorker(asker, ({ channel }) => channel.request("compileFiles", request))
  const diagnostics = placed(answer.diagnostics, configuration, file)
  if (isExecutable && !hasErrors(diagnostics)) {
    const sdk = await asker.workers.sdks.of(asker.directory)
    writing(output, () => makeRunnable(output, given, sdk))
  }
  return { diagnostics, output, isExecutable }
}

/** A new process each time has no old build of a reference, and no old sample of a type provider. */
async function withWorker<T>(asker: Asker, job: (worker: ScriptWorker) => Promise<T>): Promise<T> {
  const { workers, directory, variables } = asker
  return workers.lend(
    { sdk: await workers.sdks.of(directory), arguments: [], variables, tops: [] },
    asker,
    (worker) => {
      for (const stream of [worker.process.stdout, worker.process.stderr]) stream?.resume()
      return job(worker)
    },
  )
}

/** The compiler gives no place for what it has against its arguments. */
function placed(diagnostics: Diagnostic[], configuration: Configuration | undefined, first = ""): Diagnostic[] {
  return diagnostics.map((found) => {
    if (isAbsolute(found.file) && statOf(found.file)) return found
    const mistake = found.severity === "error" && blame(configuration?.entries ?? [], found.message)
    if (mistake) throw mistake
    return { ...found, file: configuration?.file ?? first, line: 1, column: 1, endLine: 1, endColumn: 1 }
  })
}

/** `dotnet` needs to be told the runtime, and looks for libraries beside the program. */
function makeRunnable(output: string, args: readonly string[], sdk: Sdk): void {
  const { dir, name } = parse(output)
  const framework = { name: "Microsoft.NETCore.App", version: `${sdk.framework.replace("net", "")}.0` }
  const settings = JSON.stringify({ runtimeOptions: { tfm: sdk.framework, framework } }, null, 2)
  writeFileSync(join(dir, `${name}.runtimeconfig.json`), `${settings}\n`)
  const folders = valuesOf("--lib", args).flatMap((list) => list.split(","))
  const references = valuesOf("-r", args).flatMap((given) => {
    const candidates = isAbsolute(given)
      ? [given]
      : folders.flatMap((one) => [join(one, given), join(one, `${given}.dll`)])
    return candidates.find((path) => statOf(path)?.isFile()) ?? []
  })
  for (const library of [join(sdk.directory, "FSharp", "FSharp.Core.dll"), ...references])
    if (dirname(library) !== dir) copyFileSync(library, join(dir, basename(library)), constants.COPYFILE_FICLONE)
}

function writing(output: string, work: () => unknown): void {
  try {
    work()
  } catch (error) {
    throw new FsliveError("usage", `Cannot write ${output}: ${messageOf(error)}. Name another place under [out].`)
  }
}
