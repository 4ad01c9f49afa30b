import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { limits } from "../base/limits.ts"
import { span, symbolKind } from "../protocol/questions.ts"
import type { Document } from "./document.ts"

export const syntaxNode = span.partial().extend({
  kind: z.string().describe("The compiler's name for it, such as SynExpr.App."),
  field: z.string().optional().describe("Its name among its parent's parts."),
  value: z.string().optional().describe("The text of an identifier, or the value of a constant."),
  get children() {
    return z.array(syntaxNode)
  },
})

export const declaration = span.extend({
  kind: symbolKind,
  name: z.string(),
  nameSpan: span,
  get children() {
    return z.array(declaration)
  },
})

export type SyntaxNode = z.infer<typeof syntaxNode>
export type Declaration = z.infer<typeof declaration>

export async function treeOf(document: Document): Promise<SyntaxNode> {
  const { nodes } = await document.ask("tree", {})
  const depths: number[] = []
  for (const { parent } of nodes) depths.push((depths[parent] ?? 0) + 1)
  if (depths.some((depth) => depth > limits.treeNesting))
    throw new FsliveError(
      "usage",
      `${document.source.path} is nested more than ${limits.treeNesting} deep. Split its longest expression.`,
    )
  const [root = { kind: "ParsedInput", children: [] }] = nested(
    nodes,
    ({ kind, field, value, span: place }): SyntaxNode => ({
      kind,
      ...(field !== null && { field }),
      ...(value !== null && { value }),
      ...place,
      children: [],
    }),
  )
  return root
}

export async function declarationsOf(document: Document): Promise<Declaration[]> {
  const { declarations } = await document.ask("declarations", {})
  return nested(declarations, ({ kind, name, nameSpan, span: whole }): Declaration => {
    return { kind, name, ...whole, nameSpan, children: [] }
  })
}

function nested<Flat extends { parent: number }, Node extends { children: Node[] }>(
  flat: readonly Flat[],
  nodeOf: (item: Flat) => Node,
): Node[] {
  const roots: Node[] = []
  const nodes: Node[] = []
  for (const item of flat) {
    const node = nodeOf(item)
    const siblings = nodes[item.parent]?.children ?? roots
    siblings.push(node)
    nodes.push(node)
  }
  return roots
}
