import { definePlugin, type SyntaxNode } from "fsharp-live"

function descendantsOf(node: SyntaxNode): SyntaxNode[] {
  return [node, ...node.children.flatMap(descendantsOf)]
}

function partOf(node: SyntaxNode, field: string): SyntaxNode | undefined {
  return node.children.find((child) => child.field === field)
}

/** The `_` of each `try ... with _ ->` that has no `when`. */
function catchAllsIn(tree: SyntaxNode): SyntaxNode[] {
  return descendantsOf(tree)
    .filter(({ kind }) => kind === "SynExpr.TryWith")
    .flatMap(({ children }) => children.filter(({ field }) => field === "withCases"))
    .filter((clause) => !partOf(clause, "whenExpr"))
    .flatMap((clause) => partOf(clause, "pat") ?? [])
    .filter(({ kind }) => kind === "SynPat.Wild")
}

export default definePlugin({
  name: "no-catch-all",
  initial: 0,
  subscriptions: ["FileChecked"],
  cacheKey: (_context, event) => event.hash,
  async update(context, examined, event) {
    const problems = catchAllsIn(await event.tree()).map(({ line, column, endLine, endColumn }) => ({
      line,
      column,
      endLine,
      endColumn,
      code: "CATCH01",
      message: "This hides every exception. Name the ones that you expect.",
    }))
    context.report(event.file, problems)
    return examined + 1
  },
  commands: {
    count: (_context, examined) => ({ text: `Examined ${examined} syntax trees.`, data: examined }),
  },
})
