import { join } from "node:path"
import { z } from "zod"
import { liveTesting } from "./live-testing.ts"
import { pluginSettingsOf } from "./plugin-settings.ts"
import { SettingsFile } from "./settings-file.ts"

export const config = z
  .strictObject({
    $schema: z.string().optional().describe("The JSON Schema, for your editor."),
    ...pluginSettingsOf(z.strictObject),
    liveTesting: liveTesting.optional().describe("When tests run, and their categories."),
  })
  .meta({ title: "fslive.json" })

// FsHotWatch passes over keys that it does not know.
const hotWatchKeys = pluginSettingsOf(z.object as unknown as typeof z.strictObject)
const hotWatchConfig = z.object({
  ...hotWatchKeys,
  format: hotWatchKeys.format.default(true),
  lint: hotWatchKeys.lint.default(true),
})

export type Config = z.infer<typeof config>

export const configName = "fslive.json"
export const schemaName = "fslive.schema.json"
export const hotWatchNames: readonly string[] = [".fs-hot-watch.json", ".fshw.json"]

/** The fslive.json of one folder. */
export function configOf(directory: string): SettingsFile<Config> {
  return new SettingsFile(join(directory, configName), config)
}

export function hotWatchConfigAt(path: string): SettingsFile<Config> {
  return new SettingsFile(path, hotWatchConfig)
}

export function jsonSchema(): object {
  const schema = z.toJSONSchema(config, { io: "input", target: "draft-7" })
  return { ...schema, allowComments: true, allowTrailingCommas: true }
}
