import { Command, InvalidArgumentError, Option } from "commander"
import { parts } from "./plan.ts"
import { parts as reloadParts } from "./reload/measure.ts"
import { parts as scaleParts, sizes } from "./scale/plan.ts"

export type Options = {
  readonly solution?: string
  readonly generate?: number
  readonly edits: number
  readonly library?: string
  readonly framework?: string
  readonly inline?: boolean
  readonly pause: number
  readonly idle: number
  readonly stock: boolean
  readonly json?: boolean
  readonly reload?: boolean
  readonly part?: string[]
  readonly plugins?: boolean
  readonly scale?: boolean
  readonly scripts?: boolean
  readonly saves?: number
  readonly stockEdits?: number
  readonly mutants?: number
  readonly seed: number
  readonly sessions?: boolean
  readonly ui?: boolean
  readonly tests: number
  readonly evaluations: number
}

export const defaults = {
  lines: 5000,
  pause: 1000,
  reload: { lines: 10_000, saves: 500, stockEdits: 5 },
  scale: { saves: 2000, stockEdits: 1, pause: 300 },
}

const kindsWithOwnCode = ["reload", "scale", "scripts", "sessions", "ui"] as const
const kinds = [...kindsWithOwnCode, "mutants", "plugins"] as const

/** Exits with 2 on a mistake. */
export function readOptions(): Options {
  const command = createCommand().parse()
  const options = { ...command.opts<Options>(), solution: command.args[0] }
  const mistake = mistakeIn(options)
  if (mistake) command.error(mistake)
  const isPauseChosen = command.getOptionValueSource("pause") !== "default"
  return options.scale && !isPauseChosen ? { ...options, pause: defaults.scale.pause } : options
}

function mistakeIn(options: Options): string | undefined {
  const [kind, other] = kinds.filter((one) => options[one])
  if (other) return `--${kind} and --${other} are two kinds of run. Give one.`
  if (options.solution !== undefined && options.generate !== undefined)
    return "Give a solution or --generate, not both."
  if (options.solution !== undefined && kindsWithOwnCode.some((one) => options[one]))
    return `--${kind} brings its own code. Leave out the solution.`
  if (options.saves && !(options.reload ?? options.scale)) return "--saves needs --reload or --scale."
  const known: readonly string[] = options.scale ? scaleParts : options.reload ? reloadParts : kind ? [] : parts
  if (!options.part?.some((part) => !known.includes(part))) return undefined
  return known.length > 0 ? `The parts of this kind of run are: ${known.join(", ")}.` : `--${kind} has no parts.`
}

function createCommand(): Command {
  return new Command("npm run bench --")
    .description("Times fslive beside the stock tools, on a copy of a solution or on a generated one.")
    .argument("[solution]", "a .sln, .slnx or project file, or a folder that holds a solution")
    .option(
      "--generate <lines>",
      `generate a library of this many lines, with tests (default: ${defaults.lines})`,
      between(1, 1e6),
    )
    .option("--edits <count>", "timed edits in each series", between(1, 10_000), 20)
    .option("--library <name>", "the project to edit (default: the F# library with the most files)")
    .option("--framework <name>", "one target framework, for both sides")
    .option("--inline", "edit inline functions too, whose users must be compiled again")
    .option("--pause <ms>", "the wait before each save", between(0, 60_000), defaults.pause)
    .option("--idle <seconds>", "how long idle CPU is watched", between(1, 3600), 10)
    .option(
      "--mutants <count>",
      "check the choice of tests on this many small edits, and time nothing",
      between(1, 1e5),
    )
    .option("--seed <number>", "decides the mutants, and the edits that make tests fail", between(0, 2 ** 32), 1)
    .option("--reload", "time hot reload of web apps, beside dotnet watch run")
    .option("--scale", `time and weigh solutions of 15 projects, of ${sizes.join(" and ")} lines`)
    .addOption(new Option("--part <names...>", "only these parts").choices([...parts, ...reloadParts, ...scaleParts]))
    .option("--saves <count>", "with --reload or --scale, the length of the long series of saves", between(10, 100_000))
    .option(
      "--stock-edits <count>",
      `timed edits for the stock tools (default: all, or ${defaults.reload.stockEdits} with --reload, or 1 with --scale)`,
      between(1, 1000),
    )
    .option("--plugins", "time format on save, and the verdict with every plugin and with none")
    .option("--scripts", "time exec of a one-line script, beside dotnet fsi")
    .option("--sessions", "time resets and evaluations, and weigh a long session")
    .option("--evaluations <count>", "with --sessions, the long session's length", between(10, 1e6), 10_000)
    .option("--ui", "time keys and weigh both UIs, with many tests and ten lines of output for each")
    .option("--tests <count>", "with --ui, the number of tests", between(100, 100_000), 10_000)
    .option("--no-stock", "time fslive only")
    .option("--json", "print every sample as JSON")
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
}

function between(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`)
  }
}
