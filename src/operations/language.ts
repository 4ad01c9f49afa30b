import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { hasErrors, isError } from "../base/severity.ts"
import { annotated } from "../language/annotate.ts"
import { linesOf } from "../language/document.ts"
import { explore as exploreName } from "../language/explore.ts"
import { definitionsOf, referencesTo, requireUseAt, tipFor, type Use, usesIn } from "../language/symbols.ts"
import { declaration, declarationsOf, syntaxNode, treeOf } from "../language/syntax.ts"
import { description, hint, span, symbolKind } from "../protocol/questions.ts"
import { defineOperation } from "./define.ts"
import { aboutFile, aboutPosition, aboutSources, withDocuments, withReading, withSyntax } from "./reading.ts"

const place = span.extend({ file: z.string(), isDefinition: z.boolean() })

function placeOf({ file, line, column, endLine, endColumn, isDefinition }: Use): z.input<typeof place> {
  return { file, line, column, endLine, endColumn, isDefinition }
}

const parse = defineOperation({
  name: "parse",
  summary: "A file's syntax errors and warnings. No types are checked.",
  input: aboutFile,
  output: z.object({ ok: z.boolean(), diagnostics: z.array(diagnostic) }),
  run: async (input, call) => {
    const { diagnostics } = await withSyntax(input, call, (document) => document.ask("parse", {}))
    return { ok: !hasErrors(diagnostics), diagnostics }
  },
})

const ast = defineOperation({
  name: "ast",
  summary: "A file's untyped syntax tree, as far as it parses.",
  input: aboutFile.extend({
    diagnostics: z.boolean().default(true).describe("False leaves out the syntax errors, and so never parses again."),
  }),
  output: z.object({ tree: syntaxNode, diagnostics: z.array(diagnostic) }),
  run: (input, call) =>
    withSyntax(input, call, async (document) => ({
      tree: await treeOf(document),
      diagnostics: input.diagnostics ? (await document.ask("parse", {})).diagnostics : [],
    })),
})

const outline = defineOperation({
  name: "outline",
  summary: "The modules, types, members and values that a file declares, as far as it parses.",
  input: aboutFile.extend({ diagnostics: z.boolean().default(true).describe("Whether to look for syntax errors.") }),
  output: z.object({
    declarations: z.array(declaration),
    /** The syntax errors, any of which may have cut the list short. */
    diagnostics: z.array(diagnostic),
  }),
  run: (input, call) =>
    withSyntax(input, call, async (document) => ({
      declarations: await declarationsOf(document),
      diagnostics: input.diagnostics ? (await document.ask("parse", {})).diagnostics.filter(isError) : [],
    })),
})

const refs = defineOperation({
  name: "refs",
  summary: "Every use of the symbol at a position, its definition included.",
  input: aboutPosition.extend({ fileOnly: z.boolean().default(false).describe("Look in that file only.") }),
  output: z.object({
    symbol: z.string(),
    fullName: z.string(),
    uses: z.array(place),
    unchecked: z
      .array(z.string())
      .describe("The projects in which a use may have been missed, because one that they reference has errors."),
  }),
  run: (input, call) =>
    withReading(input, call, async ({ document, documents }) => {
      const { symbol } = await requireUseAt(document, input)
      const searched = { document, documents: input.fileOnly ? [document] : documents }
      const { uses, unchecked } = await referencesTo(symbol, searched)
      return { symbol: symbol.name, fullName: symbol.fullName, uses: uses.map(placeOf), unchecked }
    }),
})

const definition = defineOperation({
  name: "definition",
  summary: "Where the symbol at a position is declared. There is no place for one that comes from a package.",
  input: aboutPosition,
  output: z.object({ symbol: z.string(), places: z.array(place) }),
  run: (input, call) =>
    withReading(input, call, async (reading) => {
      const { symbol } = await requireUseAt(reading.document, input)
      return { symbol: symbol.name, places: (await definitionsOf(symbol, reading)).map(placeOf) }
    }),
})

const tip = defineOperation({
  name: "tip",
  summary: "The type and documentation of the symbol at a position.",
  input: aboutPosition,
  output: z.object({ symbol: z.string(), fullName: z.string(), span, items: z.array(description) }),
  run: (input, call) =>
    withReading(input, call, async (reading) => {
      const use = await requireUseAt(reading.document, input)
      const { name, fullName } = use.symbol
      return { symbol: name, fullName, span: span.parse(use), items: await tipFor(use, reading) }
    }),
})

const types = defineOperation({
  name: "types",
  summary: "Lines of a file with their inferred types written out.",
  input: aboutFile
    .extend({ from: z.int32().min(1).describe("The first line."), to: z.int32().min(1).describe("The last line.") })
    .refine(({ from, to }) => from <= to, { path: ["to"], message: "must not come before the first line" }),
  output: z.object({ lines: z.array(z.object({ line: z.int(), text: z.string() })), hints: z.array(hint) }),
  run: ({ from, to, ...input }, call) =>
    withReading(input, call, async ({ document }) => {
      const all = linesOf(document)
      if (from > all.length)
        throw new FsliveError("usage", `${document.source.path} has ${all.length} lines. Start at an earlier one.`)
      const { hints } = await document.ask("hints", { firstLine: from, lastLine: to })
      const lines = all.slice(from - 1, to).map((text, index) => ({ line: from + index, text }))
      return { lines: lines.map(({ line, text }) => ({ line, text: annotated(text, line, hints) })), hints }
    }),
})

const symbolUses = defineOperation({
  name: "symbolUses",
  summary: "Every use of a symbol in a file. One symbol has the same key in all files.",
  input: aboutFile,
  output: z.object({
    uses: z.array(
      span.extend({
        key: z.string(),
        name: z.string(),
        fullName: z.string(),
        kind: symbolKind,
        isDefinition: z.boolean(),
        isNamed: z.boolean().describe("False where other text stands for the symbol, such as `new` or `let!`."),
      }),
    ),
  }),
  run: async (input, call) => {
    const uses = await withReading(input, call, ({ document }) => usesIn(document, null))
    return {
      uses: uses.map(({ file: _file, summary: _summary, symbol: { key, name, fullName, kind }, ...use }) =>
        Object.assign(use, { key, name, fullName, kind }),
      ),
    }
  },
})

const explore = defineOperation({
  name: "explore",
  summary: "What a namespace, module or type holds, be it the workspace's or a reference's.",
  input: aboutSources.extend({
    name: z.string().min(1).max(1000).describe("A full name, or its end."),
    file: z.string().optional().describe("Look from this file, such as a script with references of its own."),
  }),
  output: z.object({
    name: z.string(),
    kind: symbolKind,
    members: z.array(description.extend({ name: z.string(), kind: symbolKind })),
    others: z.array(z.string()).describe("The other full names that end in the name asked for."),
  }),
  run: ({ name, file, ...input }, call) =>
    file === undefined
      ? withDocuments(input, call, (documents) => exploreName(name, documents))
      : withReading({ ...input, file }, call, ({ documents }) => exploreName(name, documents)),
})

export const languageOperations = [parse, ast, outline, refs, definition, tip, types, symbolUses, explore] as const
