import { spawn } from "node:child_process"
import { join } from "node:path"
import { afterFile, repository, temporaryFolder } from "./folders.ts"

export type RunOptions = { cwd?: string; env?: NodeJS.ProcessEnv; stdin?: string | Uint8Array }
export type Ended = { code: number | null; signal: string | null; stdout: string; stderr: string }
export type Running = ReturnType<typeof startProcess>
export type Cli = ReturnType<typeof createCli>

/** For tests that never reset a session, where a standby would cost seconds and show nothing. */
export const withoutStandbys = { FSLIVE_STANDBYS: "0" }

/** The real command line with a home of its own, and so a daemon of its own, which is stopped after the test file. */
export function createCli(defaults: RunOptions & { bin?: string } = {}) {
  const home = defaults.env?.FSLIVE_HOME ?? temporaryFolder()
  const { bin = join(repository, "bin/fslive.js"), cwd = temporaryFolder() } = defaults

  /** Starts a command and leaves its stdin open, unless `stdin` is given. */
  const start = (args: string[], options: RunOptions = {}) =>
    startProcess(process.execPath, [bin, ...args], {
      cwd,
      ...options,
      // Node reads these certificates at every start, and fslive needs none.
      env: { FSLIVE_HOME: home, NODE_EXTRA_CA_CERTS: undefined, ...defaults.env, ...options.env },
    })

  const run = (args: string[], options: RunOptions = {}) => start(args, { stdin: "", ...options }).ended

  /** Runs a command with --json, and parses the one value that it must print as `value`. */
  async function json<T = any>(args: string[], options?: RunOptions) {
    const ended = await run(["--json", ...args], options)
    try {
      return { ...ended, value: JSON.parse(ended.stdout) as T }
    } catch {
      throw new Error(`fslive ${args.join(" ")} did not print one JSON value: ${JSON.stringify(ended)}`)
    }
  }

  const stop = () => run(["stop"], { cwd: repository })
  afterFile(stop)
  return { home, start, run, json, stop }
}

/** Runs any program to its end, such as the stock tools. */
export function runProcess(command: string, args: string[], options: RunOptions = {}) {
  return startProcess(command, args, { stdin: "", ...options }).ended
}

export function startProcess(command: string, args: string[], { cwd, env, stdin }: RunOptions = {}) {
  const quietDotnet = { MSBUILDDISABLENODEREUSE: "1", UseSharedCompilation: "false", DOTNET_NOLOGO: "1" }
  const child = spawn(command, args, { cwd, env: { ...process.env, ...quietDotnet, ...env } })
  const output = { stdout: "", stderr: "" }
  const waited = { stdout: 0, stderr: 0 }
  for (const stream of ["stdout", "stderr"] as const)
    child[stream].setEncoding("utf8").on("data", (text: string) => (output[stream] += text))
  child.stdin.on("error", () => {})
  if (stdin !== undefined) child.stdin.end(stdin)
  const ended = new Promise<Ended>((resolve, reject) =>
    child.once("error", reject).once("close", (code, signal) => resolve({ code, signal, ...output })),
  )
  afterFile(() => child.kill("SIGKILL"))

  /** Waits for output that comes after what the last wait matched, and returns it up to the end of the match. */
  function waitFor(wanted: string | RegExp, stream: "stdout" | "stderr" = "stdout") {
    return new Promise<string>((resolve, reject) => {
      const look = () => {
        const unseen = output[stream].slice(waited[stream])
        const match = typeof wanted === "string" ? wanted : wanted.exec(unseen)?.[0]
        const index = typeof wanted === "string" ? unseen.indexOf(wanted) : unseen.search(wanted)
        if (match === undefined || index < 0) return
        child[stream].off("data", look)
        waited[stream] += index + match.length
        resolve(unseen.slice(0, index + match.length))
      }
      child[stream].on("data", look)
      look()
      ended.then((end) => reject(new Error(`It ended without ${String(wanted)}: ${JSON.stringify(end)}`)), reject)
    })
  }

  return { process: child, output, ended, waitFor }
}
