import type { Held, Part, Piece, Survivor } from "../protocol/repl.ts"
import type { Origin } from "./origin.ts"

/** A piece that succeeded, or one part of it. An `expression` has left nothing but `it`, and never runs again. */
export type Definition = {
  readonly kind: Part["kind"] | "expression" | "whole piece"
  readonly names: readonly string[]
  readonly piece: Piece
  readonly origin: Origin
  readonly held: readonly Held[]
  /** It came from the spec's files, which a new worker runs afresh. */
  readonly isStartUp?: boolean
  /** A worker died while it was last computed. */
  readonly isSuspect?: boolean
}

/** Spares most expressions from being kept and parsed. One of an internal type is run as `let internal it`. */
export function mayDefine({ code }: Piece): boolean {
  return /\b(let|use|type|open|module|exception|extern)\b|#/.test(code) && !/^\s*let internal it = /.test(code)
}

export function divide(whole: Definition, parts: readonly Part[]): Definition[] {
  const heldOf = (names: readonly string[]): Held[] => whole.held.filter(({ name }) => names.includes(name))
  const own = parts.map((part) => ({ ...whole, ...part, held: part.kind === "let" ? heldOf(part.names) : [] }))
  const it = parts.some(({ names }) => names.includes("it")) ? [] : heldOf(["it"])
  return it.length > 0 ? [...own, { ...whole, kind: "expression", names: ["it"], held: it }] : own
}

export function mentions({ kind, piece }: Definition, name: string): boolean {
  if (kind === "expression") return false
  // An operator or an active pattern is not used by the name that it has here.
  const isWord = /^[\p{L}\p{N}_']+$/u.test(name) && !name.startsWith("op_")
  return !isWord || new RegExp(`(?<![\\p{L}\\p{N}_])${name}(?![\\p{L}\\p{N}_])`, "u").test(usingPart(piece, name))
}

/** `let x = 2` does not use an earlier `x`. */
function usingPart({ code }: Piece, name: string): string {
  return code.replace(new RegExp(`^let\\s+(?:(?:mutable|inline|rec)\\s+)*${name}(?![\\p{L}\\p{N}_'])`, "u"), "")
}

/** Leaves out each `let` whose names were all bound again before anything that stays could use them. */
export function withoutShadowed(definitions: readonly Definition[]): Definition[] {
  const later: Definition[] = []
  const binds = ({ kind }: Definition): boolean => kind === "let" || kind === "expression"
  const isShadowed = (name: string): boolean => {
    const end = later.findIndex((other) => binds(other) && other.names.includes(name))
    return end >= 0 && !later.slice(0, end + 1).some((other) => mentions(other, name))
  }
  for (const definition of definitions.toReversed())
    if (!binds(definition) || !definition.names.every(isShadowed)) later.unshift(definition)
  return later
}

/** Binds a name to the very object that the worker holds. */
export function carrying({ name, id }: Held, { type, isMutable }: Survivor, { piece }: Definition): string {
  const held = `(global.System.AppContext.GetData "fslive.held" :?> global.System.Func<_, global.System.Object>).Invoke ${id}`
  const access = /^let\s+(?:mutable\s+)?(?:internal|private)\s/.test(piece.code) ? "internal " : ""
  return `let ${isMutable ? "mutable " : ""}${access}\`\`${name}\`\` : ${type} = global.Microsoft.FSharp.Core.Operators.unbox (${held})`
}

export function labelOf({ names, piece }: Definition): string {
  return names.join(", ") || firstLineOf(piece.code)
}

export function firstLineOf(code: string): string {
  const whole = code.trim()
  const start = /.{0,60}/u.exec(whole)?.[0] ?? ""
  return start === whole ? start : `${start.trimEnd()} ...`
}
