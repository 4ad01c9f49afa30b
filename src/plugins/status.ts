import { z } from "zod"

const pluginStatus = z.object({
  name: z.string(),
  state: z.enum(["starting", "running", "idle", "failed"]),
  message: z.string().describe("Why it failed, or else its own last words."),
  problems: z.int(),
  commands: z.array(z.string()),
})

export const pluginsStatus = z.object({
  configuration: z
    .object({ files: z.array(z.string()), mistake: z.string().nullable() })
    .describe("The files in force, and what keeps their newest text from taking over."),
  plugins: z.array(pluginStatus),
})

export type PluginStatus = z.infer<typeof pluginStatus>
export type PluginsStatus = z.infer<typeof pluginsStatus>
