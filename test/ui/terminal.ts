import { join } from "node:path"
import { expect, vi } from "vitest"
import { Tmux } from "../../bench/ui/tmux.ts"
import { afterFile, repository, temporaryFolder } from "../support/folders.ts"

export type Terminal = ReturnType<typeof openTerminal>

/** Runs fslive in a terminal. A shell then reports the exit code, and whether the terminal's modes are as before. */
export function openTerminal(args: string[], { cwd, env = {}, width = 124, height = 36 }) {
  const script = `before=$(stty -g); "$@"; code=$?; [ "$before" = "$(stty -g)" ] && echo "restored, exit $code"; cat`
  const command = ["sh", "-c", script, "sh", process.execPath, join(repository, "bin/fslive.js"), ...args]
  const tmux = new Tmux(command, { folder: temporaryFolder(), cwd, env, width, height })
  afterFile(() => tmux.close())
  const shows = (wanted: string | RegExp, timeout = 60_000) =>
    vi.waitFor(() => expect(tmux.screen()).toMatch(wanted), { interval: 100, timeout })

  /** An escape that another key follows at once is Alt. */
  async function leaveEditor() {
    tmux.press("Escape")
    await shows("? help")
  }

  function evaluate(code: string) {
    tmux.paste(code)
    tmux.press("M-Enter")
  }

  return Object.assign(tmux, { shows, leaveEditor, evaluate })
}
