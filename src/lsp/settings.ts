import { resolve } from "node:path"
import { FsliveError } from "../base/errors.ts"
import type { Place } from "../operations/define.ts"

/** From the command line. */
export type Options = Place & { readonly testsOnly?: boolean | undefined }

export type Settings = {
  /** Offer only tests and evaluation. */
  readonly testsOnly: boolean
  /** Run tests on each edit and save, as the policies allow. */
  readonly liveTests: boolean
  /** Start with the marks on, in an editor that takes our notifications. */
  readonly coverageMarks: boolean
  /** Absolute. With no solution, project or folder in it, each file's own place decides. */
  readonly place: Place
}

const kinds = {
  testsOnly: "boolean",
  liveTests: "boolean",
  coverageMarks: "boolean",
  sln: "string",
  proj: "string",
  framework: "string",
}

/** `given` are the editor's initialization options, whose paths start at its root folder. */
export function settingsOf(options: Options, given: unknown, root: string): Settings {
  const entries = Object.entries(given ?? {}).filter(([name, value]) => name in kinds && value !== null && value !== "")
  for (const [name, value] of entries) {
    const expected = kinds[name as keyof typeof kinds]
    if (typeof value !== expected)
      throw new FsliveError("usage", `The setting ${name} is ${JSON.stringify(value)}. Give a ${expected}.`)
  }
  const own = Object.fromEntries(entries) as Partial<Settings & Place>
  const pathOf = (name: "sln" | "proj" | "dir"): string | undefined =>
    own[name] ? resolve(root, own[name]) : options[name] && resolve(options.directory, options[name])
  return {
    testsOnly: own.testsOnly ?? options.testsOnly ?? false,
    liveTests: own.liveTests ?? true,
    coverageMarks: own.coverageMarks ?? false,
    place: {
      directory: root,
      sln: pathOf("sln"),
      proj: pathOf("proj"),
      dir: pathOf("dir"),
      framework: own.framework ?? options.framework,
    },
  }
}
