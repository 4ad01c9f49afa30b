// The program that FastBuild.targets puts in front of the F# compiler's command:
//   node fsc.cjs --language=CULTURE DOTNET FSC.DLL @RESPONSE-FILE
import { readFileSync } from "node:fs"
import { decodeText } from "../base/encoding.ts"
import { isCancellation, messageOf } from "../base/errors.ts"
import { counted } from "../base/text.ts"
import type { OutputOf } from "../operations/index.ts"
import { connectToDaemon, isThisBuild, send } from "./connection.ts"
import { onEndingSignal } from "./signals.ts"

type Answer = OutputOf<"compile-for-build">

const [languageFlag = "", dotnet = "", ...args] = process.argv.slice(2)

/** It never starts or replaces a daemon: a build may run where nothing should be left behind. */
async function askDaemon(): Promise<Answer> {
  const stock = (reason: string): Answer => ({ route: "stock", reason })
  const [compiler, responseFile, ...others] = args
  if (!responseFile?.startsWith("@") || others.length > 0) return stock("the project has its own compiler command")
  const variable = Object.keys(process.env).find((name) => /^(FSHARP|FCS)_/.test(name))
  if (variable) return stock(`${variable} is set`)
  const lines = decodeText(readFileSync(responseFile.slice(1)), responseFile).split("\n")
  const input = {
    compiler,
    directory: process.cwd(),
    arguments: lines.map((line) => line.trim()).filter((line) => line !== "" && !line.startsWith("#")),
    language: languageFlag.replace("--language=", ""),
  }
  const connection = await connectToDaemon()
  if (!connection) return stock("no daemon is running")
  if (!isThisBuild(connection.claim)) {
    connection.socket.destroy()
    return stock("the daemon is of another build of fslive")
  }
  // The only update there can be is the notice that the daemon does not respond.
  const patience = new AbortController()
  const options = { signal: patience.signal, onUpdate: () => patience.abort() }
  return (await send(connection, "compile-for-build", input, options)) as Answer
}

function describe(answer: Answer): string {
  if (answer.route === "per-file") return `compiled ${counted(answer.compiledFiles.length, "file")}`
  const how = answer.route === "stock" ? "left to the stock compiler" : "compiled the whole project"
  // With a colon, MSBuild could take the line for an error or a warning.
  return `${how}, because ${answer.reason?.replace(/(error|warning)([^:]*):|\s+/gi, "$1$2 ")}`
}

async function runStockCompiler(): Promise<number> {
  const { AppProcess } = await import("./app-process.ts")
  const compiler = new AppProcess({ command: dotnet, args, cwd: process.cwd(), env: {}, prepend: {} })
  onEndingSignal((signal) => compiler.signal(signal))
  return compiler.exitCode
}

async function main(): Promise<void> {
  const answer = await askDaemon().catch((error: unknown): Answer => ({
    route: "stock",
    reason: `the daemon gave no answer${isCancellation(error) ? "" : ` (${messageOf(error)})`}`,
  }))
  // MSBuild shows standard error from its normal verbosity on.
  process.stderr.write(`fslive ${describe(answer)}\n`)
  if (answer.route === "stock") process.exitCode = await runStockCompiler()
  else {
    process.stdout.write(answer.stdout)
    process.stderr.write(answer.stderr)
    process.exitCode = answer.exitCode
  }
}

// Node would call it success when the program is left waiting for something that can no longer happen.
process.exitCode = 1
void main()
