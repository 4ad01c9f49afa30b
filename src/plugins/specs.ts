import type { Config } from "../config/config.ts"

type Setting<Key extends keyof Config> = NonNullable<Config[Key]>

export type BuiltInOptions = {
  readonly format: { readonly rewrites: boolean }
  readonly lint: object
  readonly analyzers: Setting<"analyzers">
  readonly build: { readonly steps: Extract<Setting<"build">, readonly unknown[]> }
  readonly tests: Setting<"tests"> & { readonly hasBuild: boolean; readonly runsWhole: boolean }
  readonly coverage: Setting<"coverage">
  readonly fileCommand: Setting<"fileCommands">[number] & { readonly name: string }
}

export type BuiltIn = keyof BuiltInOptions

/** A plugin that the configuration asks for. `name` stands until the plugin has given its own. */
export type Spec = {
  readonly name: string
  readonly options: unknown
  /** For its own code, on one event. */
  readonly timeoutSec: number
} & ({ readonly builtIn: BuiltIn } | { readonly use: string })

const ownCodeLimitSec = 10
const builtInLimitSec = 60

export function specsOf(settings: Config): Spec[] {
  const { build, format, lint, analyzers, tests, coverage, fileCommands = [], plugins = [] } = settings
  const steps = build === true ? [{}] : [build || []].flat()
  const rewrites = format === true || format === "auto"
  const names = fileCommands.map(({ name, pattern = "afterTests" }) => name ?? `command:${pattern}`)
  return [
    ...(rewrites || format === "check" ? [builtIn("format", { rewrites })] : []),
    ...(lint ? [builtIn("lint", {})] : []),
    ...(analyzers?.paths.length ? [builtIn("analyzers", analyzers)] : []),
    ...(steps.length > 0 ? [builtIn("build", { steps })] : []),
    ...(tests?.projects.length
      ? [builtIn("tests", { ...tests, hasBuild: steps.length > 0, runsWhole: coverage?.directory !== undefined })]
      : []),
    ...(coverage ? [builtIn("coverage", coverage)] : []),
    ...fileCommands.map((command, index) => {
      const isRepeated = names.indexOf(names[index] ?? "") < index
      const name = `${names[index]}${isRepeated ? `:${index + 1}` : ""}`
      return { ...builtIn("fileCommand", { ...command, name }), name }
    }),
    ...plugins.map((entry) => {
      const { use, options, timeoutSec = ownCodeLimitSec } = typeof entry === "string" ? { use: entry } : entry
      return { name: use, use, options, timeoutSec }
    }),
  ]
}

function builtIn<Name extends BuiltIn>(name: Name, options: BuiltInOptions[Name]): Spec {
  return { name, builtIn: name, options, timeoutSec: builtInLimitSec }
}
