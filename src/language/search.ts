import type { Span, SymbolInfo } from "../protocol/questions.ts"
import type { Document } from "./document.ts"
import { type Declaration, declarationsOf } from "./syntax.ts"

export type Match = Span & Pick<SymbolInfo, "name" | "kind"> & { file: string; container: string }

/** An unchanged file keeps its bytes, so each text is read once. */
const known = new WeakMap<Buffer, Match[]>()

export async function searchDeclarations(query: string, documents: readonly Document[]): Promise<Match[]> {
  const all: Match[] = []
  for (const document of new Map(documents.map((one) => [one.source.path, one])).values()) {
    const { content, path } = document.source
    if (!content) continue
    const matches = known.get(content) ?? flattened(await declarationsOf(document), path, [])
    known.set(content, matches)
    all.push(...matches)
  }
  const wanted = query.toLowerCase()
  return all
    .map((match) => ({ match, distance: distanceOf(match.name.toLowerCase(), wanted) }))
    .filter(({ distance }) => distance >= 0)
    .toSorted((a, b) => a.distance - b.distance)
    .map(({ match }) => match)
}

function flattened(declarations: readonly Declaration[], file: string, around: readonly string[]): Match[] {
  return declarations.flatMap(({ name, kind, nameSpan, children }) => [
    { file, name, kind, container: around.join("."), ...nameSpan },
    ...flattened(children, file, [...around, name]),
  ])
}

/** -1 for a name that does not match. */
function distanceOf(name: string, query: string): number {
  let matched = 0
  for (let index = 0; index < name.length; index++) if (name[index] === query[matched]) matched++
  return [name === query, name.startsWith(query), name.includes(query), matched === query.length].indexOf(true)
}
