import { type Command, Option } from "commander"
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

export type ConfiguredOptions = { readonly with?: string | undefined }

export type SessionOptions = PlaceOptions &
  ConfiguredOptions & {
    readonly compilertool?: string[]
    readonly multiemit?: boolean
    readonly session?: string | undefined
    readonly bare?: boolean
    readonly reference?: string[]
    readonly lib?: string[]
    readonly load?: string[]
    readonly use?: string[]
  }

/** The heading of the options that are in no shared group. */
export const ownOptions = "Options:"

export function withJson(command: Command): Command {
  return command.option("--json", "print JSON")
}

/** Adds the options by which a command finds its workspace, and --json. */
export function withPlace(command: Command): Command {
  return withJson(command)
    .optionsGroup("Workspace options:")
    .option("--sln <file>", "the solution (.sln, .slnx or .slnf) to work on")
    .option("--proj <file>", "the project to work on, with those that it references")
    .option("--dir <folder>", "the folder in which to look for a solution or projects")
    .option("--framework <name>", "the target framework, such as net10.0 (default: the newest that runs here)")
    .option("--no-watch", "look at the files only when a command asks")
    .optionsGroup(ownOptions)
}

export function placeOf({ sln, proj, dir, framework, watch }: PlaceOptions): Place {
  // Commander sets watch to true when the flag is absent, which is not a request to turn watching on.
  return { directory: currentDirectory(), sln, proj, dir, framework, watch: watch === false ? false : undefined }
}

/** Adds the options by which a command finds its session. */
export function withSessionPlace(command: Command): Command {
  return withConfiguration(withPlace(command))
    .optionsGroup("Session options:")
    .addOption(new Option("--session <id>", "a session's number or name").env("FSLIVE_SESSION"))
    .option("--bare", "a session with no project")
    .option("-r, --reference <file>", "an assembly to reference, also as -r:FILE", repeated)
    .option("--lib <folders>", "where to look for assemblies, separated by commas", repeated)
    .option("--load <file>", "a file to #load at start-up", repeated)
    .option("--use <file>", "a file to evaluate at start-up, as if it were typed", repeated)
    .option("--compilertool <folder>", "where to find dependency managers other than nuget", repeated)
    .option("--no-multiemit", "compile all submissions into one dynamic assembly, also as --multiemit-")
    .optionsGroup(ownOptions)
}

export function sessionPlaceOf(options: SessionOptions): SessionPlace {
  const { session, bare, reference, load, use } = options
  const lib = options.lib?.flatMap((folders) => folders.split(",")).filter(Boolean)
  const compiler = { compilerTools: options.compilertool, multiemit: options.multiemit }
  return {
    ...configuredPlaceOf(options),
    ...compiler,
    session: session || undefined,
    bare,
    references: reference,
    lib,
    load,
    use,
  }
}

export function withConfiguration(command: Command): Command {
  return command.option("--with <file>", "the .fs.ini configuration to use in place of a project")
}

export function configuredOf(options: ConfiguredOptions): Pick<SessionPlace, "with" | "variables"> {
  return { with: options.with, variables: process.env as Record<string, string> }
}

export function configuredPlaceOf(options: PlaceOptions & ConfiguredOptions): Place & ReturnType<typeof configuredOf> {
  return { ...placeOf(options), ...configuredOf(options) }
}

/** Whether the options ask for other than the place's ordinary session. */
export function describesSession({ bare, reference, lib, load, use, ...others }: SessionOptions): boolean {
  return (bare ?? reference ?? lib ?? load ?? use ?? others.with ?? others.compilertool) !== undefined
}

export function parseCount(text: string, setting: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  throw new FsliveError("usage", `${setting} is "${text}". Give a whole number.`)
}

/** Parses an option that may be given more than once. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

export function currentDirectory(): string {
  try {
    return process.cwd()
  } catch {
    throw new FsliveError("usage", "The current directory no longer exists. Change to one that does.")
  }
}
