import { FsliveError } from "../base/errors.ts"
import type { Answer } from "../compiler/subject.ts"
import type { Description, SymbolInfo } from "../protocol/questions.ts"
import type { Document } from "./document.ts"
import { withCurrentSummary } from "./symbols.ts"

export type Explored = {
  name: string
  kind: SymbolInfo["kind"]
  members: (Description & Pick<SymbolInfo, "name" | "kind">)[]
  /** The other full names that end in the name asked for. */
  others: string[]
}

/** `name` may leave out the start of a full name. The user's own then comes first, and F#'s library next. */
export async function explore(asked: string, documents: readonly Document[]): Promise<Explored> {
  const name = asked.trim().replace(/(`\d+|<.*>)$/, "")
  let answers = await askAll(name, documents)
  const rank = ({ fullName, assembly }: SymbolInfo): number => {
    const isOwn = documents.some(({ project }) => project?.assemblyName === assembly)
    return [
      fullName === name,
      isOwn,
      fullName.startsWith("Microsoft.FSharp."),
      fullName.startsWith("System."),
      true,
    ].indexOf(true)
  }
  const matches = answers.flatMap((answer) => answer.matches).toSorted((a, b) => rank(a) - rank(b))
  const [best] = matches
  if (!best)
    throw new FsliveError("usage", `There is no namespace, module or type ${name}. Check its spelling and capitals.`)
  if (best.fullName !== name) answers = await askAll(best.fullName, documents)

  const members = new Map<string, Explored["members"][number]>()
  for (const { document, members: found } of answers)
    for (const { symbol, description } of found) {
      const key = symbol.key + description.signature
      if (members.has(key)) continue
      const member = { name: symbol.name, kind: symbol.kind, ...description }
      members.set(key, await withCurrentSummary(member, symbol, { document, documents }))
    }
  return {
    name: best.fullName,
    kind: best.kind,
    members: [...members.values()].toSorted((a, b) => a.name.localeCompare(b.name, "en")),
    others: [...new Set(matches.map(({ fullName }) => fullName))].slice(1),
  }
}

/** The last file of a project that no other F# project references sees all that the ones below it offer. */
async function askAll(
  name: string,
  documents: readonly Document[],
): Promise<(Answer<"explore"> & { document: Document })[]> {
  const referenced = new Set(documents.flatMap(({ project }) => project?.references.map((one) => one.project) ?? []))
  const lasts = new Map(documents.map((document) => [document.project?.id ?? "", document]))
  const answers = []
  for (const [id, document] of lasts)
    if (!referenced.has(id) || !(await isSeenFromAbove(id, [...lasts.values()])))
      answers.push({ document, ...(await document.ask("explore", { name })) })
  return answers
}

async function isSeenFromAbove(id: string, lasts: readonly Document[]): Promise<boolean> {
  for (const last of lasts)
    if (last.project?.references.some(({ project }) => project === id) && (await last.isSure())) return true
  return false
}
