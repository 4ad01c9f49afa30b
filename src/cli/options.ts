import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import type { Place } from "../operations/define.ts"
import type { SessionPlace } from "../operations/session-place.ts"

export type JsonOptions = { readonly json?: boolean }

export type PlaceOptions = JsonOptions & {
  readonly sln?: string
  readonly proj?: string
  readonly dir?: string
  readonly framework?: string
  readonly watch?: boolean
}

export type SessionOptions = PlaceOptions & {
  readonly bare?: boolean
  readonly reference?: string[]
  readonly lib?: string[]
  readonly load?: string[]
  readonly use?: string[]
}

export function withJson(command: Command): Command {
  return command.option("--json", "print JSON")
}

/** Adds the options by which a command finds its workspace, and --json. */
export function withPlace(command: Command): Command {
  return withJson(
    command
      .option("--sln <file>", "the solution (.sln or .slnx) to work on")
      .option("--proj <file>", "the project to work on")
      .option("--dir <folder>", "the folder in which to look for a solution or projects")
      .option("--framework <name>", "the target framework, such as net10.0 (default: the newest that runs here)")
      .option("--no-watch", "look at the files only when a command asks"),
  )
}

export function placeOf({ sln, proj, dir, framework, watch }: PlaceOptions): Place {
  // Commander sets watch to true when the flag is absent, which is not a request to turn watching on.
  return { directory: currentDirectory(), sln, proj, dir, framework, watch: watch === false ? false : undefined }
}

/** Adds the options by which a command finds its session. */
export function withSessionPlace(command: Command): Command {
  const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value]
  return withPlace(command)
    .option("--bare", "a session with no project")
    .option("-r, --reference <file>", "an assembly to reference, also as -r:FILE", repeated)
    .option("--lib <folders>", "where to look for assemblies, separated by commas", repeated)
    .option("--load <file>", "a file to #load at start-up", repeated)
    .option("--use <file>", "a file to evaluate at start-up, as if it were typed", repeated)
}

export function sessionPlaceOf(options: SessionOptions): SessionPlace {
  const { bare, reference, load, use } = options
  const lib = options.lib?.flatMap((folders) => folders.split(",")).filter(Boolean)
  return { ...placeOf(options), bare, references: reference, lib, load, use }
}

export function currentDirectory(): string {
  try {
    return process.cwd()
  } catch {
    throw new FsliveError("usage", "The current directory no longer exists. Change to one that does.")
  }
}
