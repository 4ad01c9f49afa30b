// The top-level declarations of a file, and what is in scope at each. Lines count from 0.
import type { TextDocument } from "vscode-languageserver-textdocument"
import type { OutputOf } from "../operations/index.ts"
import { rangeOf } from "./positions.ts"

export type SyntaxNode = OutputOf<"ast">["tree"]

export type Lines = { readonly first: number; readonly last: number }

const nestedModule = "SynModuleDecl.NestedModule"

/** The declaration on the line, in the innermost module. A module's heading stands for all of it. */
export function blockAt(tree: SyntaxNode, line: number): Lines | undefined {
  const innermost = containersAt(tree, line).at(-1)
  return (innermost ? parts(innermost, "decls") : []).map(linesOf).find((lines) => holds(lines, line))
}

/** The lines of each namespace or top-level module, less its heading, which F# Interactive would refuse. */
export function bodiesOf(tree: SyntaxNode): Lines[] {
  return topLevelOf(tree).flatMap((container) => bodyOf(container) ?? [])
}

/** The declarations that give a session the names that the line sees, in order. */
export function scopeAt(tree: SyntaxNode, line: number, document: TextDocument): string[] {
  const isScript = tree.children.some((file) => parts(file, "isScript").length > 0)
  const path = isScript ? [] : ["global"]
  return containersAt(tree, line).flatMap((container) => {
    const own = parts(container, "decls")
      .filter((declaration) => linesOf(declaration).last < line && widensScope(declaration))
      .map(({ line = 1, column = 1, endLine = 1, endColumn = 1 }) =>
        document.getText(rangeOf({ line, column, endLine, endColumn })),
      )
    const names = parts(parts(container, "moduleInfo")[0] ?? container, "longId").map(({ value = "" }) => quoted(value))
    if (names.length === 0 || (isScript && container.kind !== nestedModule)) return own
    const isInNamespace = container.kind !== nestedModule && !isNamespace(container) && names.length > 1
    const namespace = isInNamespace ? [`open ${[...path, ...names.slice(0, -1)].join(".")}`] : []
    path.push(...names)
    const itself = `open ${path.join(".")}`
    // Its opens may name what it holds, and what it holds hides what they bring.
    return [...namespace, itself, ...own, ...(own.length > 0 ? [itself] : [])]
  })
}

/** The namespace and the modules around the line, the outermost first. */
function containersAt(tree: SyntaxNode, line: number): SyntaxNode[] {
  const containers: SyntaxNode[] = []
  let container = topLevelOf(tree).findLast((one, index) => index === 0 || linesOf(one).first <= line)
  while (container) {
    containers.push(container)
    container = parts(container, "decls").find((declaration) => {
      const body = declaration.kind === nestedModule ? bodyOf(declaration) : undefined
      const [heading = declaration] = parts(declaration, "moduleInfo")
      return body && holds(body, line) && line > linesOf(heading).last
    })
  }
  return containers
}

function topLevelOf(tree: SyntaxNode): SyntaxNode[] {
  return tree.children.flatMap((file) => parts(file, "contents"))
}

function bodyOf(container: SyntaxNode): Lines | undefined {
  const all = parts(container, "decls").map(linesOf)
  return all[0] && { first: all[0].first, last: (all.at(-1) ?? all[0]).last }
}

/** Not `#load`, which runs code. */
function widensScope({ kind, children: [directive] }: SyntaxNode): boolean {
  if (kind === "SynModuleDecl.HashDirective" && directive)
    return parts(directive, "ident").some(({ value = "" }) => ["r", "i", "I"].includes(value))
  return kind === "SynModuleDecl.Open" || kind === "SynModuleDecl.ModuleAbbrev"
}

function isNamespace(container: SyntaxNode): boolean {
  return parts(container, "kind").some(({ kind }) => kind.endsWith("Namespace"))
}

function quoted(name: string): string {
  return /^[A-Z]\w*$/.test(name) ? name : `\`\`${name}\`\``
}

function parts({ children }: SyntaxNode, field: string): SyntaxNode[] {
  return children.filter((child) => child.field === field)
}

function linesOf({ line = 1, endLine = line, endColumn }: SyntaxNode): Lines {
  return { first: line - 1, last: Math.max(line, endColumn === 1 ? endLine - 1 : endLine) - 1 }
}

function holds({ first, last }: Lines, line: number): boolean {
  return first <= line && line <= last
}
