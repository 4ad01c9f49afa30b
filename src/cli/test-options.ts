import { type Command, Option } from "commander"
import { FsliveError } from "../base/errors.ts"
import type { InputOf, OutputOf } from "../operations/index.ts"
import { ownOptions, placeOf, type PlaceOptions, repeated, withPlace } from "./options.ts"

type Category = keyof OutputOf<"testPolicy">["policies"]
type Shard = { readonly index: number; readonly count: number }

export type SelectionOptions = PlaceOptions & {
  readonly filter?: string
  readonly pattern?: string
  readonly category?: Category[]
  readonly project?: string[]
  readonly file?: string[]
  readonly shard?: Shard
  readonly timeout?: number
}

export const categories: readonly Category[] = [
  "unit",
  "integration",
  "browser",
  "benchmark",
  "architecture",
  "property",
]

/** Adds the options by which a command chooses its workspace and its tests. */
export function withSelection(command: Command): Command {
  return withPlace(command)
    .optionsGroup("Test options:")
    .option("--filter <text>", "only the tests with this text in their names, in any letter case")
    .option("--pattern <name>", "only the tests whose whole names fit, with * for anything")
    .addOption(
      new Option("--category <names>", "only the tests of these categories, separated by commas")
        .choices(categories)
        .argParser(parseCategories),
    )
    .option("--project <name>", "only the tests of this project, with * for anything", repeated)
    .option("--file <path>", "only the tests that this file or folder defines; the end of a path is enough", repeated)
    .option("--shard <I/N>", "only part I of N of the tests", parseShard)
    .option("--timeout <seconds>", "fail a test that takes longer (default: 60)", parseSeconds)
    .optionsGroup(ownOptions)
}

export function selectionOf(options: SelectionOptions): InputOf<"watch"> {
  const { filter, pattern, category, project, file, shard, timeout } = options
  const projects = project?.map((name) => name.replace(/^(?:.*[\\/])?(.+)\.\w\wproj$/, "$1"))
  return { ...placeOf(options), filter, pattern, categories: category, projects, files: file, shard, timeout }
}

function parseCategories(text: string, earlier: Category[] = []): Category[] {
  const named = text.split(",").map((name) => {
    const found = categories.find((category) => category === name.trim().toLowerCase())
    if (found) return found
    throw new FsliveError("usage", `--category is "${name}". Give one of: ${categories.join(", ")}.`)
  })
  return [...earlier, ...named]
}

function parseShard(text: string): Shard {
  const [index = 0, count = 0] = /^(\d{1,9})\/(\d{1,9})$/.exec(text.trim())?.slice(1).map(Number) ?? []
  if (index >= 1 && index <= count) return { index, count }
  throw new FsliveError("usage", `--shard is "${text}". Give I/N, with I from 1 to N, such as 2/4.`)
}

function parseSeconds(text: string): number {
  const seconds = Number(text)
  if (seconds > 0 && seconds <= 86_400) return seconds
  throw new FsliveError("usage", `--timeout is "${text}". Give a number of seconds above 0 and up to 86400.`)
}
