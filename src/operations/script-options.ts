import { dirname } from "node:path"
import { z } from "zod"
import { FsliveError, messageOf } from "../base/errors.ts"
import { blame, configurationIn, namedConfiguration, readConfiguration } from "../scripts/configuration.ts"
import { isScript } from "../scripts/loose-files.ts"
import type { Asker } from "../scripts/workers.ts"
import type { SessionSpec } from "../sessions/spec.ts"
import type { Call, Place } from "./define.ts"
import { progressTo } from "./progress.ts"

/** The inputs by which an operation finds and reads a `.fs.ini` file. */
export const configured = {
  with: z.string().optional().describe("The .fs.ini configuration to use in place of a project."),
  variables: z
    .record(z.string(), z.string())
    .optional()
    .describe("The caller's environment, for scripts and for %NAME% in a configuration. Default: the daemon's."),
}

export type Configured = Place & z.output<z.ZodObject<typeof configured>>

export function namesProject({ sln, proj, dir }: Place): boolean {
  return (sln ?? proj ?? dir) !== undefined
}

/** The one that is named, or else the one beside the file, unless a project or none at all is asked for. */
export function chosenConfiguration(
  where: Configured & { bare?: boolean | undefined },
  file?: string,
): string | undefined {
  const isSettled = where.bare || namesProject(where)
  if (where.with === undefined) return file && !isSettled ? configurationIn(dirname(file)) : undefined
  if (!isSettled) return namedConfiguration(where.directory, where.with)
  throw new FsliveError("usage", "--with takes the place of a project. Leave out --sln, --proj, --dir and --bare.")
}

/** The configuration that comes before a project: any for a script, and for another file one that lists it. */
export function configurationFor(where: Configured, file: string): string | undefined {
  const found = chosenConfiguration(where, file)
  if (!found || isScript(file)) return found
  return readConfiguration(found, "etc", where.variables ?? process.env).sources.includes(file) ? found : undefined
}

export function askerOf({ directory, variables }: Configured, call: Call): Asker {
  return {
    workers: call.scripts,
    directory,
    variables: variables ?? process.env,
    progress: progressTo(call),
    signal: call.signal,
  }
}

/** Turns the failure of a worker that refused an option into an error at that option's line. */
export function blameOptions({ configuration }: SessionSpec, { variables }: Configured, error: unknown): never {
  const complaint = /host failed: .*?(error FS\d+: .*)/s.exec(messageOf(error))?.[1]?.split(/\r?\n\s+at /)[0]
  if (!complaint) throw error
  const entries = configuration ? readConfiguration(configuration, "fsi", variables ?? process.env).entries : []
  throw blame(entries, complaint) ?? new FsliveError("usage", `${configuration ?? "F# Interactive"}: ${complaint}`)
}
