import { accessSync, constants, mkdirSync } from "node:fs"
import { messageOf } from "../base/errors.ts"
import { foldersOn, programIn, realPathOf } from "../base/file-names.ts"
import { homeDirectory } from "../base/paths.ts"
import type { OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import { currentDirectory, type JsonOptions } from "./options.ts"
import { printJson, printLine } from "./print.ts"

type Finding = { readonly name: string; readonly ok: boolean; readonly detail: string }
type Environment = OutputOf<"environment">

const answerLimitMs = 60_000

export async function showDoctor({ json }: JsonOptions): Promise<void> {
  const checks = [
    { name: "node", ok: true, detail: `${process.version} at ${process.execPath}` },
    folderFinding("home", homeDirectory(), "FSLIVE_HOME"),
    ...(await daemonFindings()),
  ]
  const ok = checks.every((check) => check.ok)
  process.exitCode = ok ? 0 : 2
  if (json) return printJson({ ok, checks })
  for (const check of checks)
    printLine(`${check.ok ? "ok  " : "FAIL"} ${check.name.padEnd(8)} ${check.detail}`, check.ok ? undefined : "red")
}

// The daemon's view is the one that counts: it has the environment of whoever started it.
async function daemonFindings(): Promise<Finding[]> {
  const signal = AbortSignal.timeout(answerLimitMs)
  try {
    const environment = await call("environment", { directory: currentDirectory() }, { signal })
    const { version, pid, url } = await call("status", {}, { signal })
    return [
      { name: "daemon", ok: true, detail: `fslive ${version}, pid ${pid}, ${url}` },
      folderFinding("cache", environment.cacheDirectory, "FSLIVE_CACHE"),
      sdkFinding(environment),
      pathFinding(environment),
    ]
  } catch (error) {
    const detail = signal.aborted ? "It does not answer. Run fslive stop." : messageOf(error)
    return [{ name: "daemon", ok: false, detail }]
  }
}

function sdkFinding({ sdk }: Environment): Finding {
  if ("problem" in sdk) return { name: "sdk", ok: false, detail: sdk.problem }
  return { name: "sdk", ok: true, detail: `.NET SDK ${sdk.version} by ${sdk.dotnet}, with ${sdk.runtimes.join(", ")}` }
}

function pathFinding({ path }: Environment): Finding {
  const [daemon, shell] = [dotnetOn(path), dotnetOn(process.env.PATH ?? "")]
  if (daemon === shell) return { name: "path", ok: true, detail: `This shell and the daemon both find ${shell}` }
  const detail = `This shell finds ${shell}, but the daemon was started where PATH gave ${daemon}. Run fslive stop.`
  return { name: "path", ok: false, detail }
}

function dotnetOn(path: string): string {
  return realPathOf(programIn(foldersOn(path), "dotnet") ?? "no dotnet")
}

function folderFinding(name: string, folder: string, variable: string): Finding {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    accessSync(folder, constants.W_OK)
    return { name, ok: true, detail: folder }
  } catch (error) {
    return { name, ok: false, detail: `${messageOf(error)}. Set ${variable} to a folder that you can write to.` }
  }
}
