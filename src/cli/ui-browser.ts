import { spawn } from "node:child_process"

/** An opener that still runs after this is the browser itself. */
const failsWithinMs = 1000

/** False where there is no desktop, or the opener fails. */
export function openInBrowser(url: string): Promise<boolean> {
  const [program, ...args] = openerOf(process.env)
  if (!program) return Promise.resolve(false)
  const opener = spawn(program, [...args, url], { stdio: "ignore", detached: true, windowsHide: true })
  let timer: NodeJS.Timeout
  return new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, failsWithinMs, true)
    opener.once("error", () => resolve(false)).once("exit", (code) => resolve(code === 0))
  }).finally(() => (clearTimeout(timer), opener.unref()))
}

function openerOf({ BROWSER, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION }: NodeJS.ProcessEnv): string[] {
  if (BROWSER) return BROWSER === "none" ? [] : [BROWSER]
  if (process.platform === "darwin") return SSH_CONNECTION ? [] : ["open"]
  if (process.platform === "win32") return ["rundll32", "url.dll,FileProtocolHandler"]
  return DISPLAY || WAYLAND_DISPLAY ? ["xdg-open"] : []
}
