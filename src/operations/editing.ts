import { z } from "zod"
import { aborted } from "../base/aborted.ts"
import { diagnostic } from "../base/diagnostic.ts"
import { hasErrors } from "../base/severity.ts"
import { renaming } from "../language/rename.ts"
import { searchDeclarations } from "../language/search.ts"
import { fold, overload, span, suggestion, symbolKind } from "../protocol/questions.ts"
import { testReport } from "../testing/report.ts"
import { defineOperation, place } from "./define.ts"
import { followEvents } from "./events.ts"
import { withProgress } from "./progress.ts"
import {
  aboutFile,
  aboutPosition,
  aboutSources,
  buffers,
  textsOf,
  withDocuments,
  withReading,
  withSyntax,
} from "./reading.ts"
import { askingOf, testSelection } from "./testing.ts"

const completions = defineOperation({
  name: "completions",
  summary:
    "What can be typed at a position in a file. `typed` is the part of a name before it, which an item replaces.",
  input: aboutPosition,
  output: z.object({ typed: z.string(), suggestions: z.array(suggestion) }),
  run: ({ line, column, ...input }, call) =>
    withReading(input, call, ({ document }) => document.ask("suggestions", { line, column })),
})

const signatures = defineOperation({
  name: "signatures",
  summary: "The overloads of the call around a position, and which argument it is in, counted from 0.",
  input: aboutPosition,
  output: z.object({ overloads: z.array(overload), argument: z.int() }),
  run: ({ line, column, ...input }, call) =>
    withReading(input, call, ({ document }) => document.ask("overloads", { line, column })),
})

const folds = defineOperation({
  name: "folds",
  summary: "The parts of a file that an editor can fold.",
  input: aboutFile,
  output: z.object({ folds: z.array(fold) }),
  run: (input, call) => withSyntax(input, call, (document) => document.ask("folds", {})),
})

const opensFor = defineOperation({
  name: "opensFor",
  summary: "The namespaces and modules that a file could open to get a name.",
  input: aboutFile.extend({ name: z.string().min(1).max(1000).describe("The name that the file cannot see.") }),
  output: z.object({ containers: z.array(z.string()) }),
  run: ({ name, ...input }, call) => withReading(input, call, ({ document }) => document.ask("containers", { name })),
})

const rename = defineOperation({
  name: "rename",
  summary: "The edits that would rename the symbol at a position. No file is written.",
  input: aboutPosition.extend({ newName: z.string().max(1000).describe("It gets backticks where it needs them.") }),
  output: z.object({ edits: z.array(span.extend({ file: z.string(), text: z.string() })) }),
  run: async (input, call) => ({
    edits: await withReading(input, call, (reading) => renaming(reading, input, input.newName)),
  }),
})

const findSymbols = defineOperation({
  name: "findSymbols",
  summary: "The workspace's declarations whose names have these letters in this order, the closest first.",
  input: aboutSources.extend({
    query: z.string().max(1000).describe("The letters, in any case."),
    limit: z.int().min(1).max(10_000).default(200).describe("How many to give at most."),
  }),
  output: z.object({
    symbols: z.array(span.extend({ file: z.string(), name: z.string(), kind: symbolKind, container: z.string() })),
    total: z.int().describe("How many there were before the limit."),
  }),
  run: async ({ query, limit, ...input }, call) => {
    const found = await withDocuments(input, call, (documents) => searchDeclarations(query, documents))
    return { symbols: found.slice(0, limit), total: found.length }
  },
})

const checkFile = defineOperation({
  name: "checkFile",
  summary:
    "One file's syntax and type errors, at once and whatever errors other files have. `check` has the last word.",
  input: aboutFile,
  output: z.object({ ok: z.boolean(), diagnostics: z.array(diagnostic) }),
  run: async (input, call) => {
    const { diagnostics } = await withReading(input, call, ({ document }) => document.ask("typeCheck", {}))
    return { ok: !hasErrors(diagnostics), diagnostics }
  },
})

const checkUnsaved = defineOperation({
  name: "checkUnsaved",
  summary: "The compiler's diagnostics for the workspace with an editor's unsaved text. Newer text cancels it.",
  input: aboutSources,
  output: z.object({
    diagnostics: z.array(diagnostic),
    checked: z
      .array(z.string())
      .describe("The files whose types were checked, from the editor's text if there was one."),
  }),
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const { generation, left } = await withProgress(workspace, call, () => workspace.edited(textsOf(input)))
    const checked = generation.projects.flatMap(({ project, checkedAll }) => (checkedAll ? project.sourceFiles : []))
    return { diagnostics: [...generation.diagnostics], checked: checked.filter((file) => !left.includes(file)) }
  },
})

const testLive = defineOperation({
  name: "testLive",
  summary: "Every test's state in an editor: what the policies allow runs, on the unsaved text if there is any.",
  input: testSelection.extend({ buffers: buffers.default([]) }),
  output: testReport,
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const { generation } = await withProgress(workspace, call, () => workspace.edited(textsOf(input)))
    return call.testing.testLive(workspace, generation, askingOf(input, call), call.signal)
  },
})

const locate = defineOperation({
  name: "locate",
  summary: "The solution, project or folder that commands in a directory work on, if any. It begins to load.",
  input: place,
  output: z.object({ workspace: z.string().nullable() }),
  run: async (input, call) => ({ workspace: (await call.workspaces.find(input))?.target.path ?? null }),
})

const follow = defineOperation({
  name: "follow",
  summary: "Stream one workspace's events until the caller goes away. It starts no tests.",
  input: place,
  output: z.object({}),
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const ended = AbortSignal.any([call.signal, workspace.closed])
    const unsubscribe = followEvents(call, (event) => {
      if ("workspace" in event && event.workspace === workspace.target.path) call.send({ type: "event", event })
    })
    await aborted(ended)
    unsubscribe()
    return {}
  },
})

export const editingOperations = [
  completions,
  signatures,
  folds,
  opensFor,
  rename,
  findSymbols,
  checkFile,
  checkUnsaved,
  testLive,
  locate,
  follow,
] as const
