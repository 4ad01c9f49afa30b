import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"

/** Columns count UTF-16 units from 1, and the end is the place after the last character. */
export const span = z
  .object({ line: z.int(), column: z.int(), endLine: z.int(), endColumn: z.int() })
  .meta({ title: "Span" })

export const source = z
  .object({
    path: z.string(),
    hash: z.string(),
    /** Base64. Null when the host already has this hash for the path, or the file cannot be read. */
    content: z.string().nullable(),
  })
  .meta({ title: "Source" })

/** The file that a question is about, and all that its answer depends on. */
const subject = z
  .object({
    /** Null for a file that is in no project. */
    project: z.string().nullable(),
    directory: z.string(),
    arguments: z.array(z.string()),
    inputsKey: z.string(),
    /** In compile order. */
    sources: z.array(source),
    path: z.string(),
  })
  .meta({ title: "Subject" })

export const symbolKind = z.enum([
  "namespace",
  "module",
  "class",
  "interface",
  "struct",
  "enum",
  "record",
  "union",
  "exception",
  "type",
  "typeParameter",
  "constructor",
  "method",
  "property",
  "event",
  "field",
  "case",
  "function",
  "operator",
  "parameter",
  "variable",
  "value",
])

const symbol = z
  .object({
    /** The same for one symbol in every file and project. */
    key: z.string(),
    name: z.string(),
    fullName: z.string(),
    kind: symbolKind,
    assembly: z.string(),
    /** The source file that declares it. The place in that file may be out of date. */
    declaredIn: z.string().nullable(),
    declaredAt: span.nullable(),
  })
  .meta({ title: "Symbol" })

const symbolUse = z
  .object({
    /** An index into the symbols. */
    symbol: z.int(),
    span,
    isDefinition: z.boolean(),
    /** False where other text stands for the symbol, such as `new` or `let!`. */
    isNamed: z.boolean(),
    /** A definition's documentation. */
    summary: z.string().nullable(),
  })
  .meta({ title: "SymbolUse" })

export const description = z.object({ signature: z.string(), summary: z.string() }).meta({ title: "Description" })

const member = z.object({ symbol, description }).meta({ title: "Member" })

export const hint = z.object({ kind: z.enum(["name", "result"]), span, type: z.string() }).meta({ title: "Hint" })

export const overload = z
  .object({ label: z.string(), summary: z.string(), parameters: z.array(z.string()) })
  .meta({ title: "Overload" })

export const suggestion = z
  .object({ name: z.string(), insert: z.string(), kind: z.string() })
  .meta({ title: "Suggestion" })

/** `parent` is the index of the node around it, which comes earlier, or -1. */
const treeNode = z
  .object({
    parent: z.int(),
    kind: z.string(),
    field: z.string().nullable(),
    value: z.string().nullable(),
    span: span.nullable(),
  })
  .meta({ title: "TreeNode" })

const declaration = z
  .object({ parent: z.int(), kind: symbolKind, name: z.string(), nameSpan: span, span })
  .meta({ title: "Declaration" })

export const fold = z.object({ kind: z.enum(["comment", "imports", "code"]), span }).meta({ title: "Fold" })

const about = z.object({ subject }).meta({ title: "About" })
const aboutPosition = about.extend({ line: z.int(), column: z.int() }).meta({ title: "AboutPosition" })
const aboutName = about.extend({ name: z.string() }).meta({ title: "AboutName" })
const diagnostics = z.object({ diagnostics: z.array(diagnostic) }).meta({ title: "Reported" })

/** What editors ask the compiler host. None waits for a compile, or changes what one does. */
export const questions = {
  parse: { params: about, result: diagnostics },
  tree: { params: about, result: z.object({ nodes: z.array(treeNode) }) },
  declarations: { params: about, result: z.object({ declarations: z.array(declaration) }) },
  folds: { params: about, result: z.object({ folds: z.array(fold) }) },
  typeCheck: { params: about, result: diagnostics },
  uses: {
    /** With keys, only those symbols' uses. With a line, only the uses on it. */
    params: about.extend({ keys: z.array(z.string()).nullable(), onLine: z.int().nullable() }),
    result: z.object({ symbols: z.array(symbol), uses: z.array(symbolUse) }),
  },
  tip: { params: aboutPosition, result: z.object({ descriptions: z.array(description) }) },
  suggestions: { params: aboutPosition, result: z.object({ typed: z.string(), suggestions: z.array(suggestion) }) },
  overloads: { params: aboutPosition, result: z.object({ overloads: z.array(overload), argument: z.int() }) },
  hints: {
    params: about.extend({ firstLine: z.int(), lastLine: z.int() }),
    result: z.object({ hints: z.array(hint) }),
  },
  /** `matches` are the namespaces, modules and types whose names end so. `members` are of those with the very name. */
  explore: { params: aboutName, result: z.object({ matches: z.array(symbol), members: z.array(member) }) },
  /** The namespaces and modules whose opening would define the name. */
  containers: { params: aboutName, result: z.object({ containers: z.array(z.string()) }) },
}

export type Questions = typeof questions
export type Span = z.infer<typeof span>
export type SymbolInfo = z.infer<typeof symbol>
export type Description = z.infer<typeof description>
export type Hint = z.infer<typeof hint>
