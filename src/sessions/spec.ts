import { z } from "zod"

/** All that a session is made from. It is stored with the session, and its paths are absolute. */
export const sessionSpec = z.object({
  target: z
    .object({ path: z.string(), framework: z.string().nullable() })
    .nullable()
    .describe("The solution, project or folder. Null in a bare session."),
  projects: z.array(z.string()).optional().describe("The target's projects to load. Absent for its usual ones."),
  directory: z.string().describe("Where the worker starts. It picks the SDK of a bare session."),
  arguments: z.array(z.string()).describe("More arguments for F# Interactive, such as `-r:`, `--lib:` or `--define:`."),
  load: z.array(z.string()).describe("Files that each worker gets by `#load` before anything else."),
  use: z.array(z.string()).describe("Files that each worker then evaluates as if they were typed."),
  configuration: z.string().nullable().describe("The `.fs.ini` file that all this was read from."),
  revision: z.string().optional().describe("Of the files that the configuration names."),
})

export type SessionSpec = z.infer<typeof sessionSpec>

/** Commands share a session when their specs have one key. A configuration keeps its session when it is edited. */
export function keyOfSpec(spec: SessionSpec): string {
  return JSON.stringify([spec.target, spec.configuration ?? setUpOf(spec), ...(spec.projects ?? [])])
}

/** Equal for two specs whose workers are prepared alike. */
export function setUpOf(spec: SessionSpec): string {
  return JSON.stringify([spec.arguments, spec.load, spec.use]) + (spec.revision ?? "")
}
