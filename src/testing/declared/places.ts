import { append } from "../../base/lists.ts"
import type { Case } from "../../protocol/test-host.ts"
import { computed, type DeclaredTest, lastPart } from "./syntax.ts"

type Located = Pick<Case, "id" | "file" | "line">
type Pattern = { readonly test: DeclaredTest; readonly parts: readonly string[]; readonly knownLength: number }

/** The declaration of each case that has one, by the case's id. */
export function placesOf(cases: readonly Located[], declared: readonly DeclaredTest[]): Map<string, DeclaredTest> {
  const byKey = new Map<string, DeclaredTest[]>()
  const byLastPart = new Map<string, DeclaredTest[]>()
  const byFile = new Map<string | null, DeclaredTest[]>()
  const patternsByList = new Map<string, Pattern[]>()
  for (const test of declared) {
    const key = normal(test.key)
    const parts = key.split(computed)
    append(byKey, key, test)
    append(byFile, test.file, test)
    if (parts.length === 1) append(byLastPart, lastPart(key), test)
    else append(patternsByList, listOf(parts[0] ?? ""), { test, parts, knownLength: parts.join("").length })
  }

  /** The innermost list's, and of those the ones that leave least to chance. */
  function computedAs(key: string): DeclaredTest[] | undefined {
    for (let list = listOf(key); ; list = listOf(list.slice(0, -1))) {
      const fitting = patternsByList.get(list)?.filter(({ parts }) => fits(key, parts)) ?? []
      if (fitting.length > 0) return highest(fitting, ({ knownLength }) => knownLength).map(({ test }) => test)
      if (list === "") return undefined
    }
  }

  /** An inherited method, or a list under labels that the syntax does not show. */
  function endingAs(key: string, { file }: Located): DeclaredTest[] | undefined {
    const namesakes = byLastPart.get(lastPart(key)) ?? []
    const inFile = namesakes.filter((test) => test.file === file)
    const best = highest(inFile.length > 0 ? inFile : namesakes, (test) => commonEnd(key, normal(test.key)))
    return inFile.length > 0 || (best.length === 1 && file === null) ? best : undefined
  }

  const places = new Map<string, DeclaredTest>()
  for (const found of cases) {
    const mark = found.id.lastIndexOf("#")
    const key = normal(mark < 0 ? found.id : found.id.slice(0, mark))
    const candidates =
      byKey.get(key) ??
      computedAs(key) ??
      endingAs(key, found) ??
      byFile.get(found.file)?.filter((test) => distance(test, found) === 0)
    const nearest = highest(candidates ?? [], (test) => -distance(test, found))
    const place = nearest[Number(found.id.slice(mark + 1)) - 1] ?? nearest[0]
    if (place) places.set(found.id, place)
  }
  return places
}

/** Expecto can join labels with a slash, and some runners write a nested class with a dot. */
function normal(key: string): string {
  return key.replace(/[/+]/g, ".")
}

function listOf(key: string): string {
  return key.slice(0, key.lastIndexOf(".") + 1)
}

/** Whether the key is the parts in order, with anything between them. */
function fits(key: string, parts: readonly string[]): boolean {
  const [first = "", last = ""] = [parts[0], parts.at(-1)]
  if (!key.startsWith(first)) return false
  let position = first.length
  for (const part of parts.slice(1, -1)) {
    position = key.indexOf(part, position)
    if (position < 0) return false
    position += part.length
  }
  return key.endsWith(last) && key.length - last.length >= position
}

function commonEnd(a: string, b: string): number {
  let length = 0
  while (length < a.length && a.at(-1 - length) === b.at(-1 - length)) length++
  return length
}

/** In lines, from where the debug symbols put the case. */
function distance(test: DeclaredTest, { file, line }: Located): number {
  return test.file === file && line !== null ? Math.max(test.line - line, line - test.endLine, 0) : Infinity
}

function highest<T>(items: readonly T[], score: (item: T) => number): T[] {
  const scores = items.map(score)
  const best = scores.reduce((a, b) => Math.max(a, b), -Infinity)
  return items.filter((_, index) => scores[index] === best)
}
