import { z } from "zod"
import type { OutputOf } from "../../operations/index.ts"
import { type Answer, defineTool, type ToolCall } from "../tool.ts"

type Member = OutputOf<"session-explore">["members"][number]

const file = z.string().min(1)
const position = z.int32().min(1)
const name = z.string().trim().min(1).max(1000)
const filter = z
  .string()
  .max(1000)
  .optional()
  .describe("Only the members with this text in their names, in any letter case.")

/** Past this many members, the documentation would crowd the names out. */
const mostDocumented = 40

const references = defineTool({
  name: "find_references",
  description: "Every use in the solution of the symbol at a position, found by the compiler and not by text.",
  input: { file, line: position, column: position },
  isReadOnly: true,
  run: async (input, { ask, place }) => {
    const at = { file: input.file, line: input.line, column: input.column }
    const { symbol, uses, unchecked } = await ask("refs", { ...(await place()), ...at })
    const files = Array.from(new Set(uses.map((use) => use.file)), (path) => ({
      file: path,
      at: uses.filter((use) => use.file === path).map(({ line, column }) => `${line}:${column}`),
    }))
    const definitions = uses.filter((use) => use.isDefinition).map((use) => `${use.file}:${use.line}:${use.column}`)
    const notices = unchecked.map((project) => `Errors kept ${project} from being checked, so uses may be missing.`)
    return { symbol, total: uses.length, definitions, files, notices }
  },
})

const hints = defineTool({
  name: "get_type_hints",
  description:
    "Lines of a file with their inferred types written out. With a column, the signature and documentation of the symbol there.",
  input: {
    file,
    line: position,
    end_line: position.optional().describe("Default: line."),
    column: position.optional(),
  },
  isReadOnly: true,
  run: async ({ file: path, line, end_line: to = line, column }, { ask, place }) => {
    if (to < line) throw new Error(`end_line is ${to}, before line ${line}.`)
    const about = { ...(await place()), file: path }
    const { lines } = await ask("types", { ...about, from: line, to })
    const symbol = column === undefined ? undefined : (await ask("tip", { ...about, line, column })).items
    return { symbol, lines: lines.map((one) => `${one.line}: ${one.text}`) }
  },
})

const exploreNamespace = defineTool({
  name: "explore_namespace",
  description: "What a namespace or module holds, be it the projects', a package's or the session's.",
  input: { namespaceName: name.describe("Such as System.IO."), filter },
  isReadOnly: true,
  run: (input, call) => explore(input.namespaceName, input.filter, call),
})

const exploreType = defineTool({
  name: "explore_type",
  description: "A type's members and their signatures, be it the projects', a package's or the session's.",
  input: { typeName: name.describe("Such as System.String."), filter },
  isReadOnly: true,
  run: (input, call) => explore(input.typeName, input.filter, call),
})

export const languageTools = [references, hints, exploreNamespace, exploreType]

/** The compiler knows the projects and their packages. The session adds what it has defined or referenced. */
async function explore(wanted: string, text: string | undefined, call: ToolCall): Promise<Answer> {
  const where = await call.place().catch(async () => ({ directory: await call.directory() }))
  let failure: unknown
  const known = await call.ask("explore", { ...where, name: wanted }).catch((error: unknown) => void (failure = error))
  const held = await exploreSession({ name: wanted, filter: text }, known, call)
  if (!known && !held?.exists) throw failure
  const found = held?.isOwn ? undefined : known
  const members = [...(found?.members ?? []), ...(held?.members ?? [])].filter((member) =>
    member.name.toLowerCase().includes(text?.toLowerCase() ?? ""),
  )
  const isBrief = members.length > mostDocumented && members.some(({ summary }) => summary)
  return {
    name: found?.name ?? wanted,
    kind: found?.kind,
    from: found ? undefined : "the session",
    total: members.length,
    members: members.map((member) => lineOf(member, found?.name ?? wanted, isBrief)),
    namesakes: found?.others,
    cut: isBrief ? ["members: the documentation is left out. Give filter to see fewer, with it."] : [],
  }
}

async function exploreSession(
  wanted: { name: string; filter: string | undefined },
  known: OutputOf<"explore"> | undefined,
  { ask, current, session }: ToolCall,
): Promise<OutputOf<"session-explore"> | undefined> {
  if ((await current()) === undefined) return undefined
  const { at, status } = await session()
  // A worker is worth starting only for a name that the compiler lacks.
  const states = ["Ready", "Evaluating", ...(known ? [] : ["Uninitialized", "WarmingUp"])]
  if (!states.includes(status.state)) return undefined
  const except = known?.members.map((member) => member.name)
  return ask("session-explore", { ...at, ...wanted, except, ownOnly: known && known.kind !== "namespace" })
}

function lineOf({ name: own, kind, signature = "", summary }: Member, owner: string, isBrief: boolean): string {
  const line = signature.replace(`${owner}.${own}`, () => own).replace(/\s+/g, " ")
  const declared = line.includes(own) ? line : [`${kind} ${own}`, line].filter(Boolean).join(": ")
  return summary && !isBrief ? `${declared} // ${summary.replace(/\s+/g, " ")}` : declared
}
