import { readFileSync } from "node:fs"
import { decodeLeniently } from "../src/base/encoding.ts"

const notCode = /\/\/.*|\(\*(?!\))[^]*?\*\)|``.*?``|'(?:\\.|[^\\'\n])'|"""[^]*?"""|@"(?:""|[^"])*"|"(?:\\[^]|[^\\"])*"/g

export function linesOf(file: string): string[] {
  return decodeLeniently(readFileSync(file)).split(/\r?\n/)
}

/**
 * The lines with all that is compiled in its place. Comments, directives and what they leave out are blank, the
 * inside of a literal is tildes, and a quoted name is underscores.
 */
export function codeOf(lines: readonly string[]): string[] {
  const masked = lines.join("\n").replace(notCode, (text) => {
    if (/^[/(]/.test(text)) return text.replace(/./g, " ")
    return text.startsWith("`") ? "_".repeat(text.length) : text.replace(/(?<!^@?)\S(?!$)/g, "~")
  })
  const conditions: boolean[] = []
  return masked.split("\n").map((line) => {
    const [, directive, condition = ""] = /^\s*#(\w+)\s*(.*)/.exec(line) ?? []
    // A guess: only the SDK's own symbols are defined.
    if (directive === "if") conditions.push(/^(!(?!NET|DEBUG)|NET\d|DEBUG)/.test(condition))
    else if (directive === "else") conditions.push(!conditions.pop())
    else if (directive === "endif") conditions.pop()
    return directive || conditions.includes(false) ? "" : line
  })
}

export function indentOf(line: string): number {
  return line.length - line.trimStart().length
}

/** The lines that open the blocks around this one, innermost first. */
export function enclosing(code: readonly string[], index: number): string[] {
  const outer: string[] = []
  for (let above = index - 1, indent = indentOf(code[index] ?? ""); above >= 0 && indent > 0; above--) {
    const line = code[above] ?? ""
    if (line.trim() === "" || indentOf(line) >= indent) continue
    indent = indentOf(line)
    outer.push(line)
  }
  return outer
}

/** Whether the line is part of an inline function, whose users are compiled again when it changes. */
export function isInline(code: readonly string[], index: number): boolean {
  return [code[index] ?? "", ...enclosing(code, index)].some((line) => /\binline\b/.test(line))
}
