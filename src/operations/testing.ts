import { existsSync } from "node:fs"
import { resolve } from "node:path"
import { z } from "zod"
import { aborted } from "../base/aborted.ts"
import { FsliveError, isCancellation } from "../base/errors.ts"
import { explanation, testReport, trace } from "../testing/report.ts"
import { isWhole, testScope } from "../testing/scope.ts"
import type { Asking } from "../testing/testing.ts"
import type { Generation } from "../workspace/generation.ts"
import { type Call, defineOperation, place } from "./define.ts"
import { generationEvent } from "./events.ts"
import { withProgress } from "./progress.ts"
import { buffers, textsOf } from "./reading.ts"

export const testSelection = place.extend({
  ...testScope.shape,
  timeout: z
    .number()
    .positive()
    .max(86_400)
    .optional()
    .describe("The seconds that one test may take. Default: that of fslive.json, or 60."),
})

export function askingOf(input: z.output<typeof testSelection>, call: Call): Asking {
  const { directory, files, timeout } = input
  const scope = { ...testScope.parse(input), ...(files && { files: files.map((file) => placed(directory, file)) }) }
  return { scope, timeoutSeconds: timeout, onEvent: (event) => call.send({ type: "event", event }) }
}

/** A path that leads nowhere from the directory is taken for the end of one. */
export function placed(directory: string, file: string): string {
  return existsSync(resolve(directory, file)) ? resolve(directory, file) : file
}

const test = defineOperation({
  name: "test",
  summary: "Every test's outcome for the files as they are now. Tests whose results are current do not run again.",
  input: testSelection.extend({
    all: z
      .boolean()
      .default(false)
      .describe("Run every test in a new process, whatever its policy and however current its result."),
    independent: z
      .boolean()
      .default(false)
      .describe("A whole run of the build without probes, in a new process. It changes no results."),
    asSave: z.boolean().default(false).describe("Run only what the policies and live testing let a save run."),
  }),
  output: testReport,
  run: async ({ all, independent, asSave, ...input }, call) => {
    const workspace = await call.workspaces.require(input)
    const asking = { ...askingOf(input, call), all: all || independent, independent, asSave }
    return withProgress(workspace, call, () => call.testing.test(workspace, asking, call.signal))
  },
})

const testUnsaved = defineOperation({
  name: "testUnsaved",
  summary: "The errors and test outcomes for an editor's unsaved text. They never stand for the files on disk.",
  input: testSelection.extend({
    buffers: buffers.min(1),
  }),
  output: testReport,
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    return withProgress(workspace, call, async () =>
      call.testing.testLive(workspace, await workspace.draft(textsOf(input)), askingOf(input, call), call.signal),
    )
  },
})

const explainTest = defineOperation({
  name: "explainTest",
  summary: "Why each test with this text in its name ran for the files as they are now, or did not.",
  input: place.extend({ name: z.string().min(1).max(10_000).describe("A test's name, or a part of it.") }),
  output: z.object({ tests: z.array(explanation) }),
  run: async ({ name, ...input }, call) => {
    const workspace = await call.workspaces.require(input)
    return { tests: await withProgress(workspace, call, () => call.testing.explain(workspace, name, call.signal)) }
  },
})

const testTrace = defineOperation({
  name: "testTrace",
  summary: "The time of each phase and of each test in the last run.",
  input: place,
  output: z.object({ trace: trace.nullable() }),
  run: async (input, call) => ({ trace: call.testing.traceOf(await call.workspaces.require(input)) ?? null }),
})

const watch = defineOperation({
  name: "watch",
  summary: "Stream the diagnostics and the test verdict of each save, until the caller goes away.",
  input: testSelection,
  output: z.object({}),
  run: async (input, call) => {
    if (input.watch === false)
      throw new FsliveError("usage", "watch needs the file watcher. Leave out --no-watch, or use check and test.")
    const workspace = await call.workspaces.require({ ...input, watch: true })
    const ended = AbortSignal.any([call.signal, workspace.closed])
    // Listeners are removed on an abort, which must therefore be still to come.
    ended.throwIfAborted()
    const following = call.testing.follow(
      workspace,
      askingOf(input, call),
      (event) => call.send({ type: "event", event }),
      ended,
    )
    let shown = -1

    async function show(generation: Generation): Promise<void> {
      if (generation.number <= shown) return
      shown = generation.number
      call.send({ type: "event", event: generationEvent(generation) })
      await following.show(generation)
    }

    const unsubscribe = workspace.generations.on((generation) => void show(generation))
    call.plugins.follow(workspace, (event) => call.send({ type: "event", event }), ended)
    try {
      await withProgress(workspace, call, async () => {
        await show(await workspace.runnable({ forAllTests: isWhole(testScope.parse(input)) }))
        await aborted(ended)
      })
    } finally {
      unsubscribe()
    }
    if (call.signal.aborted) return {}
    if (!isCancellation(workspace.closed.reason)) workspace.closed.throwIfAborted()
    throw new FsliveError("unavailable", "The daemon has stopped watching. Run fslive watch to start again.")
  },
})

export const testOperations = [test, testUnsaved, explainTest, testTrace, watch] as const
