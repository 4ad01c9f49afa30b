import { keywords } from "../../base/keywords.ts"
import type { Span, Tone } from "./rows.ts"

const reserved = new Set(keywords)

const kinds: readonly (readonly [RegExp, Tone | undefined])[] = [
  [/\/\/.*/, "comment"],
  [/\(\*\)/, undefined],
  [/\$*"""[^]*?(?:"""|$)|(?:\$?@|@\$)"(?:""|[^"])*"?|\$?"(?:\\[^]|[^"\\])*"?/, "string"],
  [/'(?:\\(?:u\w{4}|\d{3}|.)|[^'\\\n])'/, "string"],
  [/``.*?``/, undefined],
  [/\[<[\w.]+|>\]|#[a-zA-Z]+/, "accent"],
  [/\d\w*(?:\.(?!\.)\w*)?/, "number"],
  [/\p{Lu}[\p{L}\p{N}_']*|'\p{L}\w*/u, "type"],
]

const token = new RegExp(
  `${kinds.map(([{ source }]) => `(${source})`).join("|")}|\\(\\*|[\\p{L}_][\\p{L}\\p{N}_']*!?`,
  "gu",
)

/** Colours F# by its tokens alone, so that it is right at once and in code that does not compile. One list a line. */
export function highlight(code: string): Span[][] {
  const lines: Span[][] = [[]]
  let done = 0

  function add(end: number, tone?: Tone): void {
    for (const [index, text] of code.slice(done, end).split("\n").entries()) {
      if (index > 0) lines.push([])
      if (text) lines.at(-1)?.push({ text, tone })
    }
    done = end
  }

  token.lastIndex = 0
  for (let match = token.exec(code); match; match = token.exec(code)) {
    const [text, ...groups] = match
    if (text === "(*") token.lastIndex = endOfComment(code, match.index)
    const word = reserved.has(text.replace(/!$/, "")) ? "keyword" : undefined
    const tone = text === "(*" ? "comment" : (kinds[groups.findIndex(Boolean)]?.[1] ?? word)
    if (!tone) continue
    add(match.index)
    add(token.lastIndex, tone)
  }
  add(code.length)
  return lines
}

/** Whether the code ends outside every string and comment. */
export function endsInCode(code: string): boolean {
  const tone = highlight(`${code} `).at(-1)?.at(-1)?.tone
  return tone !== "string" && tone !== "comment"
}

function endOfComment(code: string, start: number): number {
  const bracket = /\(\*\)|\(\*|\*\)/g
  bracket.lastIndex = start
  for (let depth = 0, match = bracket.exec(code); match; match = bracket.exec(code)) {
    depth += { "(*": 1, "*)": -1 }[match[0]] ?? 0
    if (depth === 0) return bracket.lastIndex
  }
  return code.length
}
