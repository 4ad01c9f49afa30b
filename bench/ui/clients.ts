import { spawn } from "node:child_process"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../../src/base/errors.ts"
import type { Command } from "../commands.ts"
import { residentBytes } from "../resources.ts"
import { launchChromium } from "./chromium.ts"
import { Tmux } from "./tmux.ts"

/** One of the two UIs, as the benchmark uses it. */
export type Client = {
  readonly name: string
  waitFor(text: string): Promise<void>
  press(key: string): Promise<void>
  /** Milliseconds until the key is drawn. A terminal knows that by the text that it must bring. */
  time(key: string, brings: string): Promise<number>
  bytes(): Promise<number>
  close(): Promise<void>
}

const limitMs = 300_000

export function openTerminal({ program, args, cwd, env = {} }: Command, folder: string): Client {
  const tmux = new Tmux([program, ...args], { folder, cwd, env, width: 160, height: 48 })
  // In control mode tmux takes commands and reports the pane's output on pipes, so no process is started for a key.
  const control = spawn("tmux", [...tmux.arguments, "-C", "attach"], { stdio: ["pipe", "pipe", "ignore"] })
  control.stdout.setEncoding("utf8").resume()
  const press = (key: string): void => void control.stdin.write(`send-keys '${key === "Backspace" ? "BSpace" : key}'\n`)
  return {
    name: "terminal",
    press: (key) => Promise.resolve(press(key)),
    async waitFor(text) {
      for (const end = Date.now() + limitMs; !tmux.screen().includes(text); await delay(200))
        if (Date.now() > end)
          throw new FsliveError("unavailable", `The terminal never showed ${text}:\n${tmux.screen()}`)
    },
    time: (key, brings) =>
      new Promise((resolve, reject) => {
        const startedAt = performance.now()
        const late = setTimeout(() => reject(new Error(`${key} did not bring ${brings}:\n${tmux.screen()}`)), 30_000)
        let heard = ""
        control.stdout.on("data", function listen(text: string) {
          if (!(heard += text).includes(brings)) return
          resolve(performance.now() - startedAt)
          clearTimeout(late)
          control.stdout.off("data", listen)
        })
        press(key)
      }),
    bytes: () => Promise.resolve(residentBytes(Number(tmux.ask("#{pane_pid}")))),
    close: () => Promise.resolve(tmux.close()),
  }
}

/** A message that is posted in an animation frame arrives once that frame is painted. */
const stopwatch = `addEventListener("keydown", ({ timeStamp }) => {
  window.keyTime = new Promise((resolve) => requestAnimationFrame(() => {
    const { port1, port2 } = new MessageChannel()
    port1.onmessage = () => resolve(performance.now() - timeStamp)
    port2.postMessage(0)
  }))
}, true)`

export async function openBrowser(url: string): Promise<Client> {
  const browser = await launchChromium()
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } })
  await page.addInitScript(stopwatch)
  await page.goto(url)
  const devtools = await page.context().newCDPSession(page)
  return {
    name: "browser",
    press: (key) => page.keyboard.press(key),
    waitFor: (text) => page.getByText(text).first().waitFor({ timeout: limitMs }),
    async time(key) {
      await page.keyboard.press(key)
      return page.evaluate<number>("keyTime")
    },
    async bytes() {
      await devtools.send("HeapProfiler.collectGarbage")
      const { usedSize, embedderHeapUsedSize } = await devtools.send("Runtime.getHeapUsage")
      return usedSize + embedderHeapUsedSize
    },
    close: () => browser.close(),
  }
}
