import { CompletionItemKind as Item, SemanticTokenTypes as Token, SymbolKind as Shown } from "vscode-languageserver"
import type { OutputOf } from "../operations/index.ts"

type Kind = OutputOf<"symbolUses">["uses"][number]["kind"]

/** How each kind of symbol is shown in an outline, in the text and in a list of completions. */
export const kinds: Readonly<Record<Kind, { symbol: Shown; token: Token; item: Item }>> = {
  namespace: { symbol: Shown.Namespace, token: Token.namespace, item: Item.Module },
  module: { symbol: Shown.Module, token: Token.namespace, item: Item.Module },
  class: { symbol: Shown.Class, token: Token.class, item: Item.Class },
  interface: { symbol: Shown.Interface, token: Token.interface, item: Item.Interface },
  struct: { symbol: Shown.Struct, token: Token.struct, item: Item.Struct },
  enum: { symbol: Shown.Enum, token: Token.enum, item: Item.Enum },
  record: { symbol: Shown.Struct, token: Token.type, item: Item.Struct },
  union: { symbol: Shown.Enum, token: Token.type, item: Item.Enum },
  exception: { symbol: Shown.Class, token: Token.class, item: Item.Class },
  type: { symbol: Shown.Class, token: Token.type, item: Item.Class },
  typeParameter: { symbol: Shown.TypeParameter, token: Token.typeParameter, item: Item.TypeParameter },
  constructor: { symbol: Shown.Constructor, token: Token.class, item: Item.Constructor },
  method: { symbol: Shown.Method, token: Token.method, item: Item.Method },
  property: { symbol: Shown.Property, token: Token.property, item: Item.Property },
  event: { symbol: Shown.Event, token: Token.event, item: Item.Event },
  field: { symbol: Shown.Field, token: Token.property, item: Item.Field },
  case: { symbol: Shown.EnumMember, token: Token.enumMember, item: Item.EnumMember },
  function: { symbol: Shown.Function, token: Token.function, item: Item.Function },
  operator: { symbol: Shown.Operator, token: Token.operator, item: Item.Operator },
  parameter: { symbol: Shown.Variable, token: Token.parameter, item: Item.Variable },
  variable: { symbol: Shown.Variable, token: Token.variable, item: Item.Variable },
  value: { symbol: Shown.Constant, token: Token.variable, item: Item.Value },
}
