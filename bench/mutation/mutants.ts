import { bodyStarts } from "../edits.ts"
import { codeOf, enclosing, indentOf, isInline, linesOf } from "../source.ts"

/** A small edit that keeps every signature, as far as the text shows. It may not compile. */
export type Mutant = {
  readonly file: string
  readonly line: number
  readonly kind: string
  /** The lines that go, and those that take their place. */
  readonly before: readonly string[]
  readonly after: readonly string[]
  readonly isInline: boolean
  /** The whole file with the edit. */
  readonly text: () => string
}

type Change = Pick<Mutant, "kind" | "before" | "after">

/** The pattern is looked for in the masked code, and `replace` gets the real text of the match. */
type Rule = { readonly kind: string; readonly pattern: RegExp; readonly replace: (text: string) => string }

const operators = { "+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "&&": "||", "||": "&&" }
const comparisons = { "<": ">=", ">": "<=", "<=": ">", ">=": "<", "<>": "=" }
const opposites = [
  ["min", "max"],
  ["fst", "snd"],
  ["Ok", "Error"],
  ["isSome", "isNone"],
  ["IsSome", "IsNone"],
  ["exists", "forall"],
  ["head", "last"],
  ["sort", "sortDescending"],
  ["take", "skip"],
  ["StartsWith", "EndsWith"],
  ["ToLower", "ToUpper"],
  ["ToLowerInvariant", "ToUpperInvariant"],
  ["True", "False"],
  ["isTrue", "isFalse"],
] as const
const calls = new Map<string, string>([...opposites, ...opposites.map(([a, b]) => [b, a] as const)])

const rules: readonly Rule[] = [
  swapping("operator", operators),
  swapping("comparison", comparisons),
  { kind: "comparison", pattern: /(?<=\b(?:if|elif|when) [^=]* )=(?= )/g, replace: () => "<>" },
  { kind: "number", pattern: /(?<![\w.'])\d{1,8}(?![\dxob_])/g, replace: (text) => String(Number(text) + 1) },
  { kind: "string", pattern: /"[~ ]*"/g, replace: (text) => text.replace(/ |(?="+$)(?<!^)/, "$& ") },
  { kind: "boolean", pattern: /\b(?:true|false)\b/g, replace: (text) => String(text !== "true") },
  { kind: "boolean", pattern: /\bnot(?= )/g, replace: () => "id" },
  { kind: "swapped branches", pattern: /(?<=\b(?:if|elif) ).+?(?= then\b)/g, replace: (text) => `not (${text})` },
  {
    kind: "swapped arguments",
    pattern: /(?<!^\s*(?:let|member|static|and|override|new)\b[^=]*)(?<=\w ?\()[a-z][\w.]*, [a-z][\w.]*(?=\))/g,
    replace: (text) => text.split(", ").toReversed().join(", "),
  },
  {
    kind: "other function",
    pattern: new RegExp(`(?<!^\\s*(?:\\||let|member)[^=>]*)\\b(?:${[...calls.keys()].join("|")})\\b`, "g"),
    replace: (text) => calls.get(text) ?? text,
  },
  {
    kind: "removed statement",
    pattern: /(?<=^\s+)(?:[\w.[\]]+ <- \S.*|(?!let )\w.* \|> ignore)$/g,
    replace: () => "()",
  },
]

const arm = /^(\s*\| .*? -> )(\S.*)$/
const value = /^\s*(?:static )?let (?:private |internal |mutable )*\w+\s*(?::[^=]*)?=(?!\s*fun)/
const opensCode = /\bfun\b|\bfunction\b|^\s*(?:let|and|(?:static )?member|override|new)\b|\{\s*$/

export function mutantsOf(file: string): Mutant[] {
  const lines = linesOf(file)
  const code = codeOf(lines)
  const starts = new Set(bodyStarts(lines, true))
  return code.flatMap((masked, index) => {
    if (/^\s*(?:$|open|namespace|module|type)\b/.test(masked)) return []
    const changes = [
      ...replacements(lines[index] ?? "", masked),
      ...swappedArms(lines.slice(index, index + 2), code.slice(index, index + 2)),
      ...(starts.has(index) ? throwing(lines[index] ?? "") : []),
    ]
    return changes.map(({ kind, before, after }) => ({
      file,
      line: index + 1,
      kind: isModuleValue(code, index) ? "module value" : kind,
      before,
      after,
      isInline: isInline(code, index),
      text: () => lines.toSpliced(index, before.length, ...after).join("\n"),
    }))
  })
}

function swapping(kind: string, swaps: Readonly<Record<string, string>>): Rule {
  const any = Object.keys(swaps).map((operator) => operator.replace(/./g, "\\$&"))
  return { kind, pattern: new RegExp(`(?<= )(?:${any.join("|")})(?= )`, "g"), replace: (text) => swaps[text] ?? text }
}

function replacements(line: string, masked: string): Change[] {
  return rules.flatMap(({ kind, pattern, replace }) =>
    Array.from(masked.trimEnd().matchAll(pattern), ({ index, 0: { length } }) => {
      const after = line.slice(0, index) + replace(line.slice(index, index + length)) + line.slice(index + length)
      return { kind, before: [line], after: [after] }
    }).filter(({ after }) => after[0] !== line),
  )
}

function swappedArms(lines: readonly string[], code: readonly string[]): Change[] {
  const [first, second] = lines.map((line, index) => (arm.test(code[index] ?? "") ? arm.exec(line) : null))
  if (!first || !second || first[2] === second[2]) return []
  return [{ kind: "swapped branches", before: lines, after: [`${first[1]}${second[2]}`, `${second[1]}${first[2]}`] }]
}

function throwing(line: string): Change[] {
  // A statement in front of a lambda would change how many arguments the compiled function takes.
  if (/^\s*fun(ction)?\b/.test(line)) return []
  return [
    { kind: "exception", before: [line], after: [`${" ".repeat(indentOf(line))}if true then failwith "mutant"`, line] },
  ]
}

/** Whether the line runs once, when its file or class is initialised. */
function isModuleValue(code: readonly string[], index: number): boolean {
  const around = [code[index] ?? "", ...enclosing(code, index)].filter((line) => opensCode.test(line))
  return around.length > 0 && around.every((line) => value.test(line) && !/\bfun\b/.test(line))
}
