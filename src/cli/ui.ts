import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import type { Place } from "../operations/define.ts"
import type { runTerminalUi } from "../ui/terminal/main.ts"
import { importBundle } from "./bundles.ts"
import { call, callRunning } from "./client.ts"
import { connectToDaemon } from "./connection.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"
import { printJson, printLine, printProgress } from "./print.ts"

type UiOptions = PlaceOptions & { readonly start?: boolean; readonly both?: boolean; readonly open?: boolean }

export function addUiCommands(program: Command): void {
  withPlace(program.command("tui"))
    .description("attach the terminal UI to the running daemon")
    .option("--start", "start the daemon if there is none, as fslive with no command does")
    .option("--both", "open the browser UI too")
    .action(tui)
  withPlace(program.command("gui"))
    .description("open the browser UI, or print its address")
    .option("--no-open", "only print the address")
    .option("--both", "open the terminal UI too")
    .action((options: UiOptions) => (options.both ? tui({ ...options, start: true }) : gui(options)))
}

export function hasTerminal(): boolean {
  return process.stdout.isTTY && process.stdin.isTTY && process.env.TERM !== "dumb"
}

async function gui(options: UiOptions): Promise<void> {
  const { url, opened } = await signIn(watchedPlace(options), options.open !== false && !options.json)
  if (options.json) return printJson({ url })
  printProgress(opened ? "Opened the browser UI. If no page appears, use this link:" : "Open this link. It works once:")
  printLine(url)
}

async function tui(options: UiOptions): Promise<void> {
  const place = watchedPlace(options)
  if (!options.start) await requireDaemon()
  if (!hasTerminal() || options.json)
    throw new FsliveError(
      "usage",
      "The terminal UI needs a terminal, and prints no JSON. Use fslive watch or fslive gui.",
    )
  const bundle = importBundle<{ runTerminalUi: typeof runTerminalUi }>("tui.js")
  // This starts the daemon, and a mistake in the place is reported before the screen is taken.
  await call("session-status", place)
  const page = options.both ? await signIn(place, options.open !== false) : undefined
  const greeting = page && !page.opened ? `The browser UI is at ${page.url}` : undefined
  // A UI never starts a daemon again, or fslive stop could not stop it.
  const ui = await bundle
  const farewell = await ui.runTerminalUi({ call: callRunning, place, greeting })
  if (farewell) printProgress(farewell)
}

async function requireDaemon(): Promise<void> {
  const connection = await connectToDaemon()
  if (!connection) throw new FsliveError("unavailable", "No daemon is running. Run fslive to start one with the UI.")
  connection.socket.destroy()
}

async function signIn(place: Place, opens: boolean): Promise<{ url: string; opened: boolean }> {
  const { url } = await call("screen-link", place)
  return { url, opened: opens && (await (await import("./ui-browser.ts")).openInBrowser(url)) }
}

function watchedPlace(options: UiOptions): Place {
  if (options.watch === false) throw new FsliveError("usage", "The UIs need the file watcher. Leave out --no-watch.")
  return placeOf(options)
}
