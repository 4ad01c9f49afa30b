import { join, resolve } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { isFSharpFile } from "../base/paths.ts"
import { stampOf, statOf } from "../base/stamps.ts"
import { filesIn } from "../projects/folders.ts"
import {
  type Entry,
  existing,
  expanded,
  mistake,
  pathAt,
  readEntries,
  type Section,
  type Variables,
} from "./configuration-file.ts"

/** What `[fsc]` and one other section of a configuration say. Its paths are absolute. */
export type Configuration = {
  readonly file: string
  /** For the compiler, with long names for `--lib` and `--out`, and `-r` for references. */
  readonly arguments: string[]
  readonly sources: string[]
  readonly use: string[]
  readonly entries: readonly Entry[]
}

const usualNames: Record<string, string> = { "--reference": "-r", "-I": "--lib", "-l": "--lib", "-o": "--out" }
const pathOptions = /^--(out|doc|pdb|sig|keyfile|compilertool|(link)?resource|win32(res|icon|manifest))$/

/** The file that `--with` names, which may be a folder that has only one. */
export function namedConfiguration(directory: string, given: string): string {
  const path = resolve(directory, given)
  const file = statOf(path)?.isDirectory() ? configurationIn(path) : statOf(path) && path
  if (file) return file
  throw new FsliveError("usage", `--with ${given}: there is no configuration at ${path}. Name a .fs.ini file.`)
}

export function configurationIn(folder: string): string | undefined {
  const nameless = [join(folder, ".fs.ini")].filter((file) => statOf(file))
  const [only, ...others] = [...nameless, ...filesIn(folder, (name) => /\.fs\.ini$/i.test(name))]
  if (others.length === 0) return only
  const choices = [only, ...others].map((file) => `\n  --with ${file}`).join("")
  throw new FsliveError("usage", `${folder} holds more than one configuration. Choose one:${choices}`)
}

/** Other sections are not looked into, so a variable that only `[out]` needs does not stop a script. */
export function readConfiguration(file: string, purpose: Exclude<Section, "fsc">, variables: Variables): Configuration {
  const all = readEntries(file, variables)
  const entries = ["fsc", purpose].flatMap((wanted) => all.filter(({ section }) => section === wanted))
  const [args, sources, use] = [[] as string[], new Set<string>(), new Set<string>()]
  for (const entry of entries) {
    const option = entry.option && (usualNames[entry.option] ?? entry.option)
    const value = entry.value && expanded(entry, entry.value, variables)
    if (option && value === "") throw mistake(entry, `${entry.option} has no value. Give one after the colon.`)
    if (option === "--use" && entry.section !== "fsi") throw mistake(entry, "--use is for sessions. Move it to [fsi].")
    if (value === undefined) args.push(option ?? "")
    else if (option === undefined || option === "--load") sources.add(sourceAt(entry, value))
    else if (option === "--use") use.add(existing("file", entry, value))
    else args.push(`${option}:${valueOf(option, entry, value)}`)
  }
  return { file, arguments: args, sources: [...sources], use: [...use], entries }
}

/** Changes when a file that a session loads from it does. */
export function revisionOf({ arguments: args, sources, use }: Configuration): string {
  const files = [...sources, ...use, ...valuesOf("-r", args)]
  return hashOf(...files.flatMap((file) => statOf(file) ?? []).map(stampOf))
}

/** The values that an option has among a compiler's arguments. */
export function valuesOf(option: string, args: readonly string[]): string[] {
  return args.filter((argument) => argument.startsWith(`${option}:`)).map((found) => found.slice(option.length + 1))
}

/** The compiler's complaint about an option, at the line that has it. */
export function blame(entries: readonly Entry[], complaint: string): FsliveError | undefined {
  const quotes = (text: string | undefined): boolean =>
    !!text && ["'", ":", "."].some((end) => complaint.includes(`'${text}${end}`))
  const options = entries.filter(({ option }) => option !== undefined)
  const entry = options.find(({ option }) => quotes(option)) ?? options.find(({ value }) => quotes(value))
  return entry && mistake(entry, complaint)
}

function sourceAt(entry: Entry, text: string): string {
  if (isFSharpFile(text)) return existing("file", entry, text)
  throw mistake(entry, `${text} is not an option or an F# file. An option starts with -, and a comment with ;.`)
}

function valueOf(option: string, entry: Entry, text: string): string {
  if (option === "--lib")
    return text
      .split(/[,;]/)
      .map((folder) => existing("folder", entry, folder.trim()))
      .join(",")
  if (option !== "-r") return pathOptions.test(option) ? pathAt(entry, text) : text
  // A plain name, such as System.Xml.Linq, is for the compiler to find.
  return /[\\/]/.test(text) || statOf(pathAt(entry, text))?.isFile() ? existing("file", entry, text) : text
}
