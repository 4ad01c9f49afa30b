import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import type { Place } from "../operations/define.ts"

export type JsonOptions = { readonly json?: boolean }

export type PlaceOptions = JsonOptions & {
  readonly sln?: string
  readonly proj?: string
  readonly dir?: string
  readonly framework?: string
  readonly watch?: boolean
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

export function currentDirectory(): string {
  try {
    return process.cwd()
  } catch {
    throw new FsliveError("usage", "The current directory no longer exists. Change to one that does.")
  }
}
