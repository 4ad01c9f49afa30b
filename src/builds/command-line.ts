import { resolve } from "node:path"

/** The stock compiler must answer. The message says why, as a clause. */
export class LeftToStock extends Error {}

/** What MSBuild gives fsc. */
export type CommandLine = {
  readonly options: readonly string[]
  readonly files: readonly string[]
  /** Absolute, as are the references. */
  readonly output: string
  readonly references: readonly string[]
  readonly hasReferenceAssembly: boolean
  /** Of the compiler's messages, when an option names it. */
  readonly language: string | undefined
}

/** Options that read and write nothing but what the host's build does, and leave the form of messages alone. */
const knownOptions = new Set(
  `-o -r -g -d -O --out --reference --refout --doc --debug --embed --sourcelink --pathmap --checksumalgorithm --define
  --optimize --crossoptimize --tailcalls --checked --checknulls --realsig --reflectionfree --always-inline --langversion
  --disableLanguageFeature --strict-indentation --quotations-debug --codepage --warn --warnon --nowarn --warnaserror
  --maxerrors --fullpaths --flaterrors --nologo --target --targetprofile --platform --subsystemversion --highentropyva
  --baseaddress --deterministic --noframework --simpleresolution --nocopyfsharpcore --compressmetadata
  --nooptimizationdata --nointerfacedata --resource --win32icon --win32res --win32manifest --nowin32manifest --keyfile
  --delaysign --publicsign --parallelcompilation --test:GraphBasedChecking --test:ParallelOptimization
  --test:ParallelIlxGen --standalone --staticlink`.split(/\s+/),
)
const neededOptions = ["--noframework", "--nocopyfsharpcore", "--fullpaths", "--flaterrors"]
/** These would change the host's own console and culture. */
const consoleOption = /^--(utf8output$|preferreduilang:)/

export function readCommandLine(args: readonly string[], directory: string): CommandLine {
  const files = args.filter((argument) => !argument.startsWith("-"))
  const options = args.filter((argument) => argument.startsWith("-") && !consoleOption.test(argument))
  const valuesOf = (pattern: RegExp): string[] => args.flatMap((argument) => pattern.exec(argument)?.[1] ?? [])
  const unknown =
    options.find((option) => !knownOptions.has(option) && !knownOptions.has(nameOf(option))) ??
    files.find((file) => !/^[^@].*\.fsi?$/.test(file))
  if (unknown) throw new LeftToStock(`its arguments include ${unknown}`)
  const missing = neededOptions.find((option) => !options.includes(option))
  if (missing) throw new LeftToStock(`its arguments lack ${missing}`)
  const output = valuesOf(/^(?:-o|--out):(.+)$/).at(-1)
  if (!output) throw new LeftToStock("its arguments name no output")
  return {
    options,
    files,
    output: resolve(directory, output),
    references: options.flatMap((option) => referenceIn(option, directory) ?? []),
    hasReferenceAssembly: options.some((option) => nameOf(option) === "--refout"),
    language: valuesOf(/^--preferreduilang:(.*)$/).at(-1),
  }
}

export function referenceIn(option: string, directory: string): string | undefined {
  const path = /^(?:-r|--reference):(.+)$/.exec(option)?.[1]
  return path && resolve(directory, path)
}

function nameOf(option: string): string {
  return option.replace(/[+-]?(:.*)?$/s, "")
}
