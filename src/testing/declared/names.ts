import { append } from "../../base/lists.ts"
import { attributeOf, lastPart, lineageOf, type Syntax } from "./syntax.ts"

/** Finds the binding that a name stands for, from scopes and `open` alone. Give it the nodes in compile order. */
export class Names {
  readonly #bindings = new Map<string, Syntax[]>()
  readonly #opens = new Map<Syntax | undefined, string[]>()

  /** Makes a binding or an `open` count for what comes after it. */
  declare(syntax: Syntax): void {
    if (syntax.kind === "open") append(this.#opens, syntax.around, syntax.name)
    if (syntax.kind === "binding") append(this.#bindings, syntax.name, syntax)
  }

  resolve(call: Syntax): Syntax | undefined {
    const candidates = this.#bindings.get(call.name) ?? this.#bindings.get(lastPart(call.name))
    if (!candidates) return undefined
    const scopes = lineageOf(call.around)
    const own = candidates.findLast(({ around, name }) => name === call.name && around && scopes.includes(around))
    const parameterOf = scopes.findLastIndex((scope) => scope.kind === "binding" && scope.arguments.includes(call.name))
    if (own?.around && scopes.indexOf(own.around) >= parameterOf) return own
    if (parameterOf >= 0) return undefined
    const enclosing = pathOf(scopes)
      .split(".")
      .map((_, index, parts) => parts.slice(0, index + 1).join("."))
    const opened = scopes.flatMap((scope) => this.#opens.get(scope) ?? [])
    return candidates.findLast((candidate) =>
      qualifiedNames(candidate).some((name) => {
        if (!`.${name}`.endsWith(`.${call.name}`)) return false
        const rest = name.slice(0, Math.max(0, name.length - call.name.length - 1))
        return rest === "" || enclosing.includes(rest) || opened.some((one) => `.${rest}`.endsWith(`.${one}`))
      }),
    )
  }
}

/** None for a local value. A module that opens itself can be left out. */
function qualifiedNames(binding: Syntax): string[] {
  const lineage = lineageOf(binding)
  if (!isTopLevel(binding)) return []
  return [
    pathOf(lineage),
    pathOf(
      lineage.filter((scope) => !attributeOf(scope, "AutoOpen")),
      lineage[0],
    ),
  ]
}

export function isTopLevel({ around }: Syntax): boolean {
  return around?.kind !== "binding" && around?.kind !== "call"
}

/** `module A.B` is B in the namespace A, which stays when B is left out. */
function pathOf(lineage: readonly Syntax[], outermost = lineage[0]): string {
  const namespace = outermost === lineage[0] ? [] : (outermost?.name.split(".").slice(0, -1) ?? [])
  return [...namespace, ...lineage.map(({ name }) => name)].filter(Boolean).join(".")
}
