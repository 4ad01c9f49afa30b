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

type Found = Answer<"explore"> & { readonly document: Document }

/** `name` may leave out the start of a full name. The user's own then comes first, and F#'s library next. */
export async function explore(asked: string, documents: readonly Document[]): Promise<Explored> {
  const name = asked.trim().replace(/(`\d+|<.*>)$/, "")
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
  const answers: Found[] = []
  for (const document of await viewpointsAmong(documents)) {
    const answer = { document, ...(await document.ask("explore", { name })) }
    answers.push(answer)
    // Only a namespace can have more members elsewhere.
    if (answer.matches.some((match) => rank(match) <= 1 && match.kind !== "namespace")) break
  }
  const matches = answers.flatMap((answer) => answer.matches).toSorted((a, b) => rank(a) - rank(b))
  const [best] = matches
  if (!best)
    throw new FsliveError("usage", `There is no namespace, module or type ${name}. Check its spelling and capitals.`)
  const holders = answers.filter((answer) => answer.matches.some(({ fullName }) => fullName === best.fullName))

  const members = new Map<string, Explored["members"][number]>()
  for (const { document, ...answer } of best.kind === "namespace" ? holders : holders.slice(0, 1))
    for (const { symbol, description } of (best.fullName === name
      ? answer
      : await document.ask("explore", { name: best.fullName })
    ).members) {
      const key = symbol.kind === "property" ? symbol.key : symbol.key + description.signature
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

/** A project's last file sees all that its references offer, so those need not be asked. The widest view comes first. */
async function viewpointsAmong(documents: readonly Document[]): Promise<Document[]> {
  const lasts = [...new Map(documents.map((document) => [document.project?.id, document])).values()]
  const viewpoints: Document[] = []
  for (const last of lasts) if (!(await isSeenFromAbove(last.project?.id, lasts))) viewpoints.push(last)
  const widthOf = ({ project }: Document): number => project?.referencedAssemblies.length ?? 0
  return viewpoints.toSorted((a, b) => widthOf(b) - widthOf(a))
}

async function isSeenFromAbove(id: string | undefined, lasts: readonly Document[]): Promise<boolean> {
  for (const last of lasts)
    if (last.project?.references.some(({ project }) => project === id) && (await last.isSure())) return true
  return false
}
