import { FsliveError } from "../base/errors.ts"
import type { Description, Span, SymbolInfo } from "../protocol/questions.ts"
import { type Document, linesOf, type Reading, textOf } from "./document.ts"

export type Position = { readonly line: number; readonly column: number }

export type Use = Span & {
  readonly file: string
  readonly symbol: SymbolInfo
  readonly isDefinition: boolean
  /** False where other text stands for the symbol, such as `new` or `let!`. */
  readonly isNamed: boolean
  readonly summary: string | null
}

/** `unchecked` names the projects in which a use may have been missed. */
export type Found = { readonly uses: Use[]; readonly unchecked: string[] }

export async function usesIn(document: Document, keys: string[] | null, onLine: number | null = null): Promise<Use[]> {
  const { symbols, uses } = await document.ask("uses", { keys, onLine })
  const file = document.source.path
  return uses.flatMap(({ symbol, span, ...use }) =>
    symbols[symbol] ? { file, ...span, ...use, symbol: symbols[symbol] } : [],
  )
}

/** The name that the position is in, or else just after. */
async function useAt(document: Document, { line, column }: Position): Promise<Use | undefined> {
  const touching = (await usesIn(document, null, line)).filter(
    (use) => use.line === line && use.column <= column && column <= use.endColumn,
  )
  const cost = (use: Use): number[] => [
    Number(!use.isNamed),
    Number(use.endColumn === column),
    use.endColumn - use.column,
  ]
  const compare = (a: Use, b: Use): number =>
    cost(a)
      .map((own, at) => own - (cost(b)[at] ?? 0))
      .find(Boolean) ?? 0
  return touching.toSorted(compare)[0]
}

export async function requireUseAt(document: Document, position: Position): Promise<Use> {
  const use = await useAt(document, position)
  if (use) return use
  const lines = linesOf(document)
  const { line, column } = position
  const cause =
    line > lines.length
      ? `The file has ${lines.length} lines.`
      : "Give the line and column of a name, counted from 1. If it is one, run fslive check to see why it is unknown."
  throw new FsliveError("usage", `There is no symbol at ${document.source.path}(${line},${column}). ${cause}`)
}

export async function referencesTo(symbol: SymbolInfo, { document, documents }: Reading): Promise<Found> {
  const homes = documents.filter(({ project }) => project?.assemblyName === symbol.assembly)
  const homeIds = new Set(homes.map(({ project }) => project?.id))
  const canSee = ({ project }: Document): boolean =>
    homes.length === 0 || homeIds.has(project?.id) || !!project?.references.some((one) => homeIds.has(one.project))
  const searched = isLocal(symbol, document)
    ? [document]
    : documents.filter((one) => canSee(one) && mentions(one, symbol))
  const uses: Use[] = []
  const unchecked = new Set<string>()
  for (const one of new Set([...searched, document])) {
    uses.push(...(await usesIn(one, [symbol.key])))
    if (one.project && !isLocal(symbol, document) && !(await one.isSure())) unchecked.add(one.project.name)
  }
  return { uses: distinct(uses), unchecked: [...unchecked] }
}

/** Read from the declaring file as it is now, since the compiler may remember an older text of it. */
export async function definitionsOf(symbol: SymbolInfo, { document, documents }: Reading): Promise<Use[]> {
  const { declaredIn, declaredAt, key, assembly } = symbol
  if (!declaredIn || !declaredAt) return []
  const homes = isLocal(symbol, document)
    ? [document]
    : documents.filter((one) => !one.project || one.project.assemblyName === assembly)
  const stem = (path: string): string => path.replace(/\.fsi?$/i, "")
  const likely = homes.filter(({ source }) => stem(source.path) === stem(declaredIn))
  // A project may map its paths to others.
  const searched = likely.length > 0 ? likely : homes.filter((one) => one.project && mentions(one, symbol))
  const found: Use[] = []
  for (const one of searched) found.push(...(await usesIn(one, [key])).filter(({ isDefinition }) => isDefinition))
  if (found.length > 0 || document.project) return distinct(found)
  // What a script loads has just been checked with it.
  return [{ file: declaredIn, ...declaredAt, symbol, isDefinition: true, isNamed: true, summary: null }]
}

export async function withCurrentSummary<T extends Description>(
  described: T,
  symbol: SymbolInfo,
  reading: Reading,
): Promise<T> {
  const summaries = (await definitionsOf(symbol, reading)).flatMap(({ summary }) => summary ?? [])
  return summaries.length > 0 ? { ...described, summary: summaries.find(Boolean) ?? "" } : described
}

export async function tipFor(
  { endLine: line, endColumn: column, symbol }: Use,
  reading: Reading,
): Promise<Description[]> {
  const [first, ...others] = (await reading.document.ask("tip", { line, column })).descriptions
  return first ? [await withCurrentSummary(first, symbol, reading), ...others] : []
}

function isLocal({ key }: SymbolInfo, { source }: Document): boolean {
  return key.startsWith(`${source.path}:`)
}

function mentions(document: Document, { name, kind }: SymbolInfo): boolean {
  return kind === "operator" || name === "Item" || textOf(document).includes(name.replace(/(?<=.)Attribute$/, ""))
}

function distinct(uses: readonly Use[]): Use[] {
  return [...new Map(uses.map((use) => [`${use.file}:${use.line}:${use.column}`, use])).values()]
}
