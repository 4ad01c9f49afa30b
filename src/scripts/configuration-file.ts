import { readFileSync, realpathSync } from "node:fs"
import { dirname, resolve } from "node:path"
import { decodeText } from "../base/encoding.ts"
import { FsliveError } from "../base/errors.ts"
import { statOf } from "../workspace/disk.ts"

export type Section = "fsc" | "fsi" | "etc" | "out"
export type Variables = Readonly<Record<string, string | undefined>>

/** One line of a configuration, as it is written. `option` is undefined for a file, and `value` for a switch. */
export type Entry = {
  readonly section: Section
  readonly option: string | undefined
  readonly value: string | undefined
  readonly file: string
  readonly line: number
}

type Position = Pick<Entry, "file" | "line">

const sections = ["fsc", "fsi", "etc", "out", "use"] as const
const comment = /^\s*[;#].*|\s[;#](\s.*)?$/
const largestBytes = 1 << 20

/** The entries of a `.fs.ini` file, with those of the files under its `[use]` in their place. */
export function readEntries(file: string, variables: Variables, seen = new Set<string>()): Entry[] {
  if (seen.has(realpathSync(file))) return []
  seen.add(realpathSync(file))
  if ((statOf(file)?.size ?? 0) > largestBytes)
    throw new FsliveError("usage", `${file} is over 1 MiB, which no configuration is. Name a .fs.ini file.`)
  let section: (typeof sections)[number] | undefined
  return decodeText(readFileSync(file), file)
    .split(/\r\n?|\n/)
    .flatMap((raw, index): Entry[] => {
      const [text, position] = [raw.replace(comment, "").trim(), { file, line: index + 1 }]
      if (text === "") return []
      if (text.startsWith("[")) {
        section = sections.find((name) => new RegExp(`^\\[\\s*${name}\\s*\\]$`, "i").test(text))
        if (section) return []
        throw mistake(position, `${text} is not a section. The sections are [fsc], [fsi], [etc], [out] and [use].`)
      }
      if (!section) throw mistake(position, `${text} is in no section. Put a line such as [fsc] above it.`)
      const [, option, value = option ? undefined : text] =
        /^(-[^\s:]*)(?:\s*:\s*(.*)|\s+(.+))?$/.exec(text)?.filter(isSet) ?? []
      if (section !== "use") return [{ ...position, section, option, value: value?.replace(/^"(.*)"$/, "$1") }]
      if (option) throw mistake(position, `${option} is an option, and [use] lists configurations. Move it to [fsc].`)
      return readEntries(existing("file", position, expanded(position, text, variables)), variables, seen)
    })
}

export function expanded(position: Position, text: string, variables: Variables): string {
  return text.replace(/%([^%\s\\/]+)%|__SOURCE_DIRECTORY__/g, (_, name: string | undefined) => {
    if (name === undefined) return dirname(position.file)
    // Configurations come from Windows, where the case of a name does not matter.
    const namesakes = Object.entries(variables).filter(([key]) => key.toLowerCase() === name.toLowerCase())
    const value = (namesakes.find(([key]) => key === name) ?? namesakes[0])?.[1]
    if (value === undefined)
      throw mistake(position, `The variable ${name} is not set. Set it, or write its value here.`)
    return value
  })
}

export function pathAt({ file }: Position, text: string): string {
  return resolve(dirname(file), text.replaceAll("\\", "/"))
}

export function existing(kind: "file" | "folder", position: Position, text: string): string {
  const path = pathAt(position, text)
  if (statOf(path)?.isDirectory() === (kind === "folder")) return path
  throw mistake(position, `There is no ${kind} ${path}. Correct the path, or remove the line.`)
}

export function mistake({ file, line }: Position, message: string): FsliveError {
  return new FsliveError("usage", `${file}(${line}): ${message}`)
}

function isSet(group: string | undefined): boolean {
  return group !== undefined
}
