import { execFileSync } from "node:child_process"
import { join } from "node:path"

export type TerminalSetting = {
  /** For the server's socket. */
  readonly folder: string
  readonly cwd: string
  readonly env: NodeJS.ProcessEnv
  readonly width: number
  readonly height: number
}

/** A real terminal, in a tmux server of its own. */
export class Tmux {
  readonly arguments: readonly string[]

  constructor(command: readonly string[], { folder, cwd, env, width, height }: TerminalSetting) {
    this.arguments = ["-u", "-f", "/dev/null", "-S", join(folder, "tmux")]
    const size = ["-x", String(width), "-y", String(height)]
    try {
      execFileSync("tmux", [...this.arguments, "new-session", "-d", ...size, "-c", cwd, ...command], {
        env: { ...process.env, TMUX: undefined, CI: undefined, NO_COLOR: undefined, FORCE_COLOR: undefined, ...env },
      })
    } catch (error) {
      throw new Error("The terminal UI is driven through tmux. Install it, such as with apt install tmux.", {
        cause: error,
      })
    }
    this.run("set-option", "status", "off")
  }

  run(...args: string[]): string {
    return execFileSync("tmux", [...this.arguments, ...args], { encoding: "utf8" })
  }

  screen(): string {
    return this.run("capture-pane", "-p")
  }

  /** By tmux's names, such as Enter, M-Enter and C-c. */
  press(...keys: string[]): void {
    this.run("send-keys", ...keys)
  }

  type(text: string): void {
    this.run("send-keys", "-H", ...Array.from(Buffer.from(text), (byte) => byte.toString(16)))
  }

  paste(text: string): void {
    execFileSync("tmux", [...this.arguments, "load-buffer", "-", ";", "paste-buffer", "-p"], { input: text })
  }

  /** One of tmux's formats, such as #{pane_pid}. */
  ask(format: string): string {
    return this.run("display-message", "-p", format).trim()
  }

  close(): void {
    this.run("kill-server")
  }
}
