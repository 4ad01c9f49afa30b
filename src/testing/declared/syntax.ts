import type { FileOutline } from "../../compiler/outlines.ts"
import type { OutlineNode } from "../../protocol/compiler.ts"

export type DeclaredTest = {
  /** As near to the framework's as the syntax allows. `computed` stands for a part that is only known at run time. */
  readonly name: string
  /** What the ids of its cases start with: `Class.method`, or Expecto's name. */
  readonly key: string
  readonly file: string
  readonly line: number
  readonly endLine: number
  /** Trait and category values, attribute names, and the labels of Expecto's lists. */
  readonly labels: readonly string[]
}

export type Syntax = OutlineNode & {
  readonly file: string
  readonly around: Syntax | undefined
  readonly children: Syntax[]
}

export const computed = "…"

// oxlint-disable-next-line no-control-regex
const unknownPart = /\0([^\0]*)\0/g

/** A file's nodes in source order, linked to each other. */
export function syntaxOf({ path, nodes }: FileOutline): Syntax[] {
  const linked: Syntax[] = []
  for (const node of nodes) {
    const syntax = { ...node, file: path, around: linked[node.parent], children: [] }
    syntax.around?.children.push(syntax)
    linked.push(syntax)
  }
  return linked
}

/** The node and those around it, outermost first. */
export function lineageOf(syntax: Syntax | undefined): Syntax[] {
  return syntax ? [...lineageOf(syntax.around), syntax] : []
}

/** An argument's text, with the variables that are known filled in. */
export function filledIn(text: string, variables: ReadonlyMap<string, string>): string {
  return text.replace(unknownPart, (_, variable: string) => variables.get(variable) ?? "\0\0")
}

export function readable(text: string): string {
  return text.replace(unknownPart, computed)
}

/** Whether any of an argument's text is known, which shows that it is a string. */
export function isText(text: string): boolean {
  return text === "" || text.replace(unknownPart, "") !== ""
}

export function lastPart(name: string): string {
  return name.slice(name.lastIndexOf(".") + 1)
}

export function attributeName({ name }: { name: string }): string {
  return lastPart(name).replace(/Attribute$/, "")
}

export function attributeOf({ attributes }: Syntax, name: string): Syntax["attributes"][number] | undefined {
  return attributes.find((attribute) => attributeName(attribute) === name)
}
