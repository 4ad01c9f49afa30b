import { isTopLevel, Names } from "./names.ts"
import {
  attributeOf,
  computed,
  type DeclaredTest,
  filledIn,
  isText,
  lastPart,
  readable,
  type Syntax,
} from "./syntax.ts"

/** The functions and builders that make one test, or one for each row. */
export const caseForms = /(?:^|\.)[fpe]?test(?:Case|Theory|Property\w*)?(?:Async|Task)?$/
const listForms = /(?:^|\.)(?:[fp]?testList|testLabel)$/
const pairForms = /(?:^|\.)test(?:Param|Fixture)(?:Async|Task)?$/

/** Functions that call each other twice can stand for any number of tests. */
const mostSteps = 500_000

/** Where in the tree of tests a piece of syntax is being read. */
type Context = {
  readonly labels: readonly string[]
  readonly variables: ReadonlyMap<string, string>
  /** Whether the elements of a list here are tests. */
  readonly isList: boolean
  /** The call of a function of the user's that is being followed. */
  readonly caller?: { readonly call: Syntax; readonly context: Context; isRead: boolean }
  /** Where a test that takes its name from that function's parameters counts as declared. */
  readonly site?: Syntax
}

/** Follows lists from the values that nothing else includes, through other values and functions, down to each test. */
export function expectoTests(files: readonly (readonly Syntax[])[]): DeclaredTest[] {
  const { targets, roots } = link(files)
  const found = new Map<string, DeclaredTest>()
  let added = 0
  let steps = 0

  function add({ file, line, endLine }: Syntax, own: string, { labels }: Context, form = ""): void {
    const name = readable([...labels, own].join("."))
    const key = form.includes("Theory") ? `${name}.${computed}` : name
    const all = [...labels.filter(isText).map(readable), ...(form.includes("Property") ? ["Property"] : [])]
    added++
    if (name !== computed) found.set(`${file}:${line}:${name}`, { name, key, file, line, endLine, labels: all })
  }

  function readAll({ children }: Syntax, context: Context): void {
    for (const child of children) if (++steps < mostSteps) read(child, context)
  }

  function read(call: Syntax, context: Context): void {
    if (call.kind === "binding") return
    const texts = call.arguments.map((text) => filledIn(text, context.variables))
    const name = texts.find(isText) ?? "\0\0"
    const target = targets.get(call)
    const before = added
    if (call.kind === "pair") {
      if (pairForms.test(call.around?.name ?? "")) add(call, name, context)
    } else if (caseForms.test(call.name)) {
      // With one argument, test is Unquote's assertion.
      if (texts.length < (lastPart(call.name) === "test" ? 2 : 1)) return
      const isPassedIn = isText(name) && name !== call.arguments.find(isText)
      add((isPassedIn && context.site) || call, name, context, call.name)
    } else if (listForms.test(call.name)) {
      readAll(call, { ...context, labels: [...context.labels, texts[0] ?? name], isList: true, site: undefined })
    } else if (context.variables.has(call.name)) {
      const { caller } = context
      if (!caller || caller.isRead || isText(context.variables.get(call.name) ?? "")) return readAll(call, context)
      caller.isRead = true
      readAll(caller.call, { ...caller.context, labels: context.labels, isList: context.isList })
    } else {
      const caller = { call, context, isRead: false }
      if (target) {
        const passed = target.arguments.map((parameter, index) => [parameter, texts[index] ?? "\0\0"] as const)
        const variables = new Map([...(isTopLevel(target) ? [] : context.variables), ...passed.filter(([one]) => one)])
        const site = call.arguments.some(isText) ? call : context.site
        readAll(target, { ...context, variables, caller, site })
      }
      if (!caller.isRead) readAll(call, { ...context, isList: false })
      // Only a test can be an element of a test list, whatever library made it.
      if (added === before && context.isList && looksLikeCase(call)) add(call, name, context)
    }
  }

  for (const root of roots) readAll(root, { labels: [], variables: new Map(), isList: false })
  return [...found.values()]
}

function looksLikeCase({ isElement, arguments: texts, name }: Syntax): boolean {
  return isElement && texts.length > 1 && texts.some(isText) && !/printfn?$/.test(name)
}

/** The binding with tests that each call stands for, and those that are tests by themselves. */
function link(files: readonly (readonly Syntax[])[]): { targets: Map<Syntax, Syntax>; roots: Syntax[] } {
  const names = new Names()
  const targets = new Map<Syntax, Syntax>()
  const holders = new Set<Syntax>()

  function holdsTests(syntax: Syntax): boolean {
    const isCall = syntax.kind === "call"
    const target = isCall ? names.resolve(syntax) : undefined
    if (target && holders.has(target)) targets.set(syntax, target)
    const inside = syntax.children.map(holdsTests).includes(true)
    if (inside && syntax.kind === "binding") holders.add(syntax)
    names.declare(syntax)
    const isForm = isCall && [caseForms, listForms, pairForms].some((forms) => forms.test(syntax.name))
    return inside || isForm || targets.has(syntax) || (isCall && looksLikeCase(syntax))
  }

  for (const syntax of files.flat()) if (!syntax.around) holdsTests(syntax)
  const included = new Set(targets.values())
  const isRoot = (binding: Syntax): boolean =>
    isTopLevel(binding) && (!included.has(binding) || attributeOf(binding, "Tests") !== undefined)
  // A module's own calls are those of an implicit entry point.
  const modules = files.flat().filter(({ kind }) => kind === "module")
  const statements = modules.map((one) => ({ ...one, children: one.children.filter(({ kind }) => kind === "call") }))
  return { targets, roots: [...Array.from(holders).filter(isRoot), ...statements] }
}
