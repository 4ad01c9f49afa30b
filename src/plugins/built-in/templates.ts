import { splitArguments } from "../../reload/launch-profile.ts"
import type { CommandLine, Problem, Ran } from "../api.ts"

export type Template = string | readonly string[]

const shownLines = 30
const shownLength = 4000

/**
 * The arguments, with `{name}` replaced by the values and `join` between them. The template is split before the values
 * are put in, so nothing in a value can end its argument or begin another.
 */
export function fill(template: Template, name: string, values: readonly string[], join = " "): string[] {
  const placeholder = `{${name}}`
  const marks = values.map((_, index) => `\uE000${index}\uE001`)
  const words =
    typeof template === "string"
      ? splitArguments(template.split(placeholder).join(marks.join(join)))
      : template.flatMap((word) => (word === placeholder ? marks : word.split(placeholder).join(marks.join(join))))
  return words.map((word) => word.replace(/\uE000(\d+)\uE001/g, (mark, index) => values[Number(index)] ?? mark))
}

export function wordsOf(template: Template): string[] {
  return typeof template === "string" ? splitArguments(template) : [...template]
}

export function holds(template: Template, name: string): boolean {
  return [template].flat().some((word) => word.includes(`{${name}}`))
}

/** For a hook, which is the user's own text and never holds a name of ours. */
export function inShell(line: string): CommandLine {
  // cmd reads its own command line by other rules than Node quotes by, so the text goes in a variable.
  if (process.platform === "win32")
    return { command: "cmd.exe", args: ["/d", "/c", "%FSLIVE_HOOK%"], env: { FSLIVE_HOOK: line } }
  return { command: "/bin/sh", args: ["-c", line] }
}

/** An error with the end of what the command printed. */
export function failureOf(what: string, { ending, output }: Ran): Problem {
  const tail = output.slice(-shownLength).trim().split(/\r?\n/).slice(-shownLines).join("\n")
  return { severity: "error", message: `${what} ${ending}.${tail && `\n${tail}`}` }
}
