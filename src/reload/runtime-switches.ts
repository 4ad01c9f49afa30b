import { readFile, writeFile } from "node:fs/promises"

type RuntimeConfig = { runtimeOptions?: { configProperties?: Record<string, unknown> } }

/** PublishTrimmed and PublishAot turn these off, in a Debug build too. The patcher needs them to load and to listen. */
export const patchersSwitches: Readonly<Record<string, boolean>> = {
  "System.StartupHookProvider.IsSupported": true,
  "System.Diagnostics.Tracing.EventSource.IsSupported": true,
}

export async function readSwitches(runtimeConfig: string): Promise<Record<string, unknown> | undefined> {
  return (await read(runtimeConfig)).runtimeOptions?.configProperties
}

/** For a run folder's own copy of the file. */
export async function admitPatcher(runtimeConfig: string): Promise<void> {
  const config = await read(runtimeConfig)
  const switches = config.runtimeOptions?.configProperties
  if (!switches || Object.keys(patchersSwitches).every((name) => !(name in switches))) return
  Object.assign(switches, patchersSwitches)
  await writeFile(runtimeConfig, JSON.stringify(config))
}

async function read(runtimeConfig: string): Promise<RuntimeConfig> {
  return JSON.parse(await readFile(runtimeConfig, "utf8").catch(() => "{}")) as RuntimeConfig
}
