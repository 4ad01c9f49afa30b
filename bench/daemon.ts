import { readFileSync } from "node:fs"
import { dirname } from "node:path"
import type { Place } from "../src/operations/define.ts"
import type { OutputOf } from "../src/operations/index.ts"
import { isProjectFile } from "../src/projects/solution-file.ts"
import { Client } from "./client.ts"
import { fsliveCommand } from "./commands.ts"
import type { Rig, Setting } from "./plan.ts"

export type Daemon = { readonly pid: number; readonly client: Client; readonly place: Place }

/** Runs a command on the subject. */
export function fslive(setting: Setting, args: readonly string[]): Promise<string> {
  return setting.commands.run(fsliveCommand(setting.home, placeOf(setting).directory, [...args, ...flagsOf(setting)]))
}

/** The options that name the subject. */
export function flagsOf(setting: Setting): string[] {
  const { directory: _, ...named } = placeOf(setting)
  return Object.entries(named).flatMap(([name, value]) => (value ? [`--${name}`, String(value)] : []))
}

/** The daemon must be running. */
export async function statusOf({ commands, home, scratch }: Rig): Promise<OutputOf<"status">> {
  return JSON.parse(await commands.run(fsliveCommand(home, scratch, ["status", "--json"]))) as OutputOf<"status">
}

export async function stopDaemon({ commands, home, scratch }: Rig): Promise<void> {
  await commands.run(fsliveCommand(home, scratch, ["stop"]))
}

export function clientOf({ url, tokenFile }: OutputOf<"status">): Client {
  return new Client(url, readFileSync(tokenFile, "utf8").trim())
}

/** Starts the daemon, and has it compile the subject. Without the watcher, it compiles only when it is asked. */
export async function startDaemon(setting: Setting, watch: boolean): Promise<Daemon> {
  const place = { ...placeOf(setting), watch }
  setting.progress("fslive: loading and compiling")
  await fslive(setting, ["check", ...(watch ? [] : ["--no-watch"])])
  const status = await statusOf(setting)
  return { pid: status.pid, place, client: clientOf(status) }
}

function placeOf({ subject: { path, framework } }: Setting): Place {
  return { directory: dirname(path), [isProjectFile(path) ? "proj" : "sln"]: path, framework }
}
