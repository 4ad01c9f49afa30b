import { spawn } from "node:child_process"
import { join } from "node:path"
import { FsliveError } from "../src/base/errors.ts"
import { packageDirectory } from "../src/base/paths.ts"

export type Command = {
  readonly program: string
  readonly args: readonly string[]
  readonly cwd: string
  readonly env?: Readonly<Record<string, string>>
}

/**
 * Runs commands as a shell would. What one leaves behind, such as MSBuild's reusable nodes, stays to speed up the
 * next, until `endLeftovers`.
 */
export class Commands {
  readonly #groups: number[] = []

  /** Rejects unless the exit code is one of those expected. Returns standard output. */
  run({ program, args, cwd, env }: Command, expectedCodes: readonly number[] = [0]): Promise<string> {
    const detached = process.platform !== "win32"
    const child = spawn(program, args, {
      cwd,
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
      detached,
    })
    const output = { stdout: "", stderr: "" }
    for (const stream of ["stdout", "stderr"] as const)
      child[stream].setEncoding("utf8").on("data", (text: string) => (output[stream] += text))
    if (detached && child.pid !== undefined) this.#groups.push(child.pid)
    return new Promise((resolve, reject) => {
      // Not "close": a process that stays behind may hold the pipes.
      child.once("error", reject).once("exit", (code) =>
        setImmediate(() => {
          if (child.pid !== undefined && !signalGroup(child.pid, 0)) this.#forget(child.pid)
          if (expectedCodes.includes(code ?? -1)) return resolve(output.stdout)
          const tail = (output.stdout + output.stderr).slice(-3000)
          reject(new FsliveError("unavailable", `${[program, ...args].join(" ")} ended with code ${code}:\n${tail}`))
        }),
      )
    })
  }

  endLeftovers(): void {
    for (const group of this.#groups.splice(0)) signalGroup(group, "SIGKILL")
  }

  #forget(group: number): void {
    const index = this.#groups.indexOf(group)
    if (index >= 0) this.#groups.splice(index, 1)
  }
}

export function fsliveCommand(home: string, cwd: string, args: readonly string[]): Command {
  const env = { FSLIVE_HOME: home, FSLIVE_PORT: "0" }
  return { program: process.execPath, args: [join(packageDirectory(), "bin", "fslive.js"), ...args], cwd, env }
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}

function signalGroup(group: number, signal: 0 | "SIGKILL"): boolean {
  try {
    return process.kill(-group, signal)
  } catch {
    return false
  }
}
