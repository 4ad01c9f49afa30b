import type { Answer } from "./tool.ts"

/** In characters of JSON. */
export const answerLimit = 16_000

const firstLimits = { characters: 12_000, items: 400 }
const tightening = 0.75

type Limits = typeof firstLimits

/** The answer without its empty fields, and with texts and lists shortened until it fits. `cut` says which. */
export function bounded({ cut: own = [], ...answer }: Answer): Answer {
  for (let scale = 1; ; scale *= tightening) {
    const limits = {
      characters: Math.ceil(firstLimits.characters * scale),
      items: Math.ceil(firstLimits.items * scale),
    }
    const cuts = new Map<string, string>()
    const fields = trimmed(answer, "", limits, cuts) as Answer
    const cut = [...own, ...Array.from(cuts, ([path, what]) => `${path}: ${what}`)]
    const whole = cut.length > 0 ? { ...fields, cut } : fields
    if (limits.characters === 1 || JSON.stringify(whole).length <= answerLimit) return whole
  }
}

/** Keeps both ends, since a program's last words often matter most. */
export function shortened(text: string, limit: number): string {
  if (text.length <= limit) return text
  const head = text.slice(0, Math.ceil(limit / 2)).replace(/[\ud800-\udbff]$/, "")
  const tail = text.slice(text.length - Math.floor(limit / 2)).replace(/^[\udc00-\udfff]/, "")
  return `${head}\n[${text.length - head.length - tail.length} characters cut]\n${tail}`
}

// Names, paths and messages of ordinary length stay whole, and lists give way instead.
const shortestCutText = 400

function trimmed(value: unknown, path: string, limits: Limits, cuts: Map<string, string>): unknown {
  if (typeof value === "string") {
    const text = shortened(value, Math.max(limits.characters, shortestCutText))
    if (text !== value) cuts.set(path, "the middle of the text is left out")
    return text
  }
  if (Array.isArray(value)) {
    if (value.length > limits.items) cuts.set(path, `the first ${limits.items} of ${value.length} are shown`)
    return value.slice(0, limits.items).map((item) => trimmed(item, path, limits, cuts))
  }
  if (typeof value !== "object" || value === null) return value
  const fields = Object.entries(value).filter(([, field]) => !isEmpty(field))
  return Object.fromEntries(
    fields.map(([name, field]) => [name, trimmed(field, path ? `${path}.${name}` : name, limits, cuts)]),
  )
}

function isEmpty(value: unknown): boolean {
  return value === undefined || value === null || value === "" || (Array.isArray(value) && value.length === 0)
}
