import { type ChildProcess, spawn } from "node:child_process"
import { constants } from "node:os"
import { environmentWith } from "../base/environment.ts"
import type { Update } from "../operations/define.ts"

export type Launch = Extract<Update, { type: "launch" }>["launch"]

const shutdownLimitMs = 2000

/** An app's process, on this command's own terminal. Its patcher ends it if this command or the daemon dies. */
export class AppProcess {
  /** As a shell reports it. */
  readonly exitCode: Promise<number>
  readonly #child: ChildProcess

  /** `stdout` is a descriptor to take the place of this command's own. */
  constructor({ command, args, cwd, ...change }: Launch, stdout: number | "inherit" = "inherit") {
    this.#child = spawn(command, args, { cwd, env: environmentWith(change), stdio: ["inherit", stdout, "inherit"] })
    this.exitCode = new Promise((resolve, reject) =>
      this.#child
        .once("error", reject)
        .once("exit", (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? "SIGKILL"])),
    )
  }

  get pid(): number {
    return this.#child.pid ?? 0
  }

  signal(signal: NodeJS.Signals): void {
    // Windows can only end a process, and Node throws for SIGHUP there.
    this.#child.kill(process.platform === "win32" ? "SIGKILL" : signal)
  }

  /** Gives it a moment to finish its requests. */
  async stop(): Promise<void> {
    const force = setTimeout(() => this.signal("SIGKILL"), shutdownLimitMs)
    this.signal("SIGTERM")
    await this.exitCode.finally(() => clearTimeout(force))
  }
}
