import { join } from "node:path"
import { z } from "zod"
import { liveTesting } from "./live-testing.ts"
import { SettingsFile } from "./settings-file.ts"

const config = z.strictObject({ $schema: z.string().optional(), liveTesting: liveTesting.optional() })

export type Config = z.infer<typeof config>

/** The user's settings, which lie beside the solution. We never write them. */
export function configOf(directory: string): SettingsFile<Config> {
  return new SettingsFile(join(directory, "fslive.json"), config)
}
