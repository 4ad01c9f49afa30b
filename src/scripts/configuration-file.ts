import { dirname, resolve } from "node:path"
import { decodeLeniently } from "../base/encoding.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { realPathOf } from "../base/file-names.ts"
import { limits } from "../base/limits.ts"
import { statOf } from "../base/stamps.ts"
import { readSmallFile, refuseUnmarkedUtf16 } from "../config/formats.ts"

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
const comment = /^\s*[;#].*|\s[;#](\s.*)?$/s

/** The entries of a `.fs.ini` file, with those of the files under its `[use]` in their place. */
export function readEntries(file: string, variables: Variables, seen = new Set<string>(), depth = 1): Entry[] {
  if (seen.has(realPathOf(file))) return []
  seen.add(realPathOf(file))
  let section: (typeof sections)[number] | undefined
  return textOf(file)
    .split(/\r\n?|\n/)
    .flatMap((raw, index): Entry[] => {
      const [text, position] = [raw.replace(comment, "").trim(), { file, line: index + 1 }]
      if (text === "") return []
      if (text.includes("\ufffd")) throw mistake(position, "This line is not valid UTF-8. Save the file as UTF-8.")
      if (text.startsWith("[")) {
        section = sections.find((name) => new RegExp(`^\\[\\s*${name}\\s*\\]$`, "i").test(text))
        if (section) return []
        throw mistake(position, `${text} is not a section. The sections are [fsc], [fsi], [etc], [out] and [use].`)
      }
      if (!section) throw mistake(position, `${text} is in no section. Put a line such as [fsc] above it.`)
      const [, option, value = option ? undefined : text] =
        /^(-[^\s:]*)(?:\s*:\s*(.*)|\s+(.+))?$/s.exec(text)?.filter(isSet) ?? []
      if (section !== "use") return [{ ...position, section, option, value: value?.replace(/^"(.*)"$/, "$1") }]
      if (option) throw mistake(position, `${option} is an option, and [use] lists configurations. Move it to [fsc].`)
      if (depth >= limits.settingsNesting)
        throw mistake(position, `[use] is nested past the limit of ${depth} levels. List the files in one place.`)
      return readEntries(existing("file", position, expanded(position, text, variables)), variables, seen, depth + 1)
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

/** A comment may be in any code page. */
function textOf(file: string): string {
  try {
    const text = decodeLeniently(readSmallFile(file))
    refuseUnmarkedUtf16(text)
    return text
  } catch (error) {
    throw new FsliveError(
      "usage",
      `Cannot use ${file}: ${messageOf(error)}. Name a .fs.ini file that is saved as UTF-8.`,
    )
  }
}

function isSet(group: string | undefined): boolean {
  return group !== undefined
}
