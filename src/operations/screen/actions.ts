import { readFile } from "node:fs/promises"
import { z } from "zod"
import { decodeLeniently } from "../../base/encoding.ts"
import { FsliveError } from "../../base/errors.ts"
import { urlHostOf } from "../../base/settings.ts"
import { statOf } from "../../base/stamps.ts"
import { linesOf } from "../../coverage/lines.ts"
import { coverageSummary, summaryOf } from "../../coverage/summary.ts"
import { testScope } from "../../testing/scope.ts"
import { defineOperation, place } from "../define.ts"
import { progressTo } from "../progress.ts"
import { sessionPlace, withNews, withSession } from "../session-place.ts"
import { code } from "../sessions.ts"

const largestSource = 2_000_000
const everything = testScope.parse({})

const submit = defineOperation({
  name: "screen-eval",
  summary:
    "Evaluate F# in the session. Its output and values go to those who follow the screen, and not to the caller.",
  input: sessionPlace.extend({ code }),
  output: z.object({ notices: z.array(z.string()) }),
  run: (input, call) =>
    withSession(input, call, async (session) => {
      const onProgress = progressTo(call)
      const unheard = { onOutput: () => {}, onResult: () => {}, onJson: () => {} }
      const { notices } = await session.evaluate({ ...input, ...unheard, onProgress }, call.signal)
      return withNews(call, { notices })
    }),
})

const rerun = defineOperation({
  name: "screen-rerun",
  summary: "Run tests again whatever their results, and give the whole suite's verdict to those who follow the screen.",
  input: place.extend(testScope.pick({ filter: true, projects: true }).shape),
  output: z.object({}),
  run: async (input, { workspaces, testing, signal }) => {
    const workspace = await workspaces.require(input)
    await testing.test(workspace, { scope: testScope.parse(input), all: true }, signal)
    await testing.test(workspace, { scope: everything, asSave: true }, signal)
    return {}
  },
})

const source = defineOperation({
  name: "screen-source",
  summary: "The text of a workspace's file, and its coverage by the tests that a save runs.",
  input: place.extend({
    file: z.string().max(10_000).describe("An absolute path."),
    withCoverage: z
      .boolean()
      .default(false)
      .describe("Also give its coverage, which runs the tests that are not current."),
  }),
  output: z.object({ generation: z.int(), text: z.string(), coverage: coverageSummary.shape.files.element.nullable() }),
  run: async ({ file, withCoverage, ...input }, { workspaces, testing, plugins, signal }) => {
    const workspace = await workspaces.require(input)
    const generation = await workspace.current()
    const isOwn =
      generation.solution.projects.some(({ sourceFiles }) => sourceFiles.includes(file)) ||
      [...generation.diagnostics, ...plugins.of(workspace).ledger.all()].some((problem) => problem.file === file)
    const size = statOf(file)?.size
    if (!isOwn || size === undefined) throw new FsliveError("usage", `${file} is not one of the workspace's sources.`)
    if (size > largestSource) throw new FsliveError("usage", `${file} is over 2 MB. Open it in an editor.`)
    const text = decodeLeniently(await readFile(file))
    const { coverage: recorded } =
      withCoverage && generation.ok
        ? await testing.coverage(workspace, { scope: everything, asSave: true }, signal)
        : {}
    const lines = recorded?.generation === generation.number ? linesOf(recorded).filter((one) => one.file === file) : []
    return { generation: generation.number, text, coverage: summaryOf(lines).files[0] ?? null }
  },
})

const link = defineOperation({
  name: "screen-link",
  summary: "An address that signs one browser tab in to the UI for this place. It works once, for five minutes.",
  input: place,
  output: z.object({ url: z.string() }),
  run: async (input, { workspaces, signIns, daemon: { host, port } }) => {
    await workspaces.find(input)
    // A browser sends no fragment, so the ticket is in no request line.
    return { url: `http://${urlHostOf(host)}:${port}/ui/#${signIns.issue(input)}` }
  },
})

export const screenActions = [submit, rerun, source, link] as const
