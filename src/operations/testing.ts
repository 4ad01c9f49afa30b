import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { testReport } from "../testing/report.ts"
import type { Generation } from "../workspace/generation.ts"
import { defineOperation, place } from "./define.ts"
import { generationEvent } from "./events.ts"
import { withProgress } from "./progress.ts"

const selection = place.extend({
  /** Text that a test's name must hold, in any letter case. */
  filter: z.string().max(10_000).default(""),
  /** The seconds that one test may take. */
  timeout: z.number().positive().max(86_400).default(60),
})

const test = defineOperation({
  name: "test",
  summary: "Every test's outcome for the files as they are now. Tests whose results are current do not run again.",
  input: selection.extend({ all: z.boolean().default(false) }),
  output: testReport,
  run: async ({ filter, all, timeout, ...input }, call) => {
    const workspace = await call.workspaces.require(input)
    const request = { filter, all, timeoutSeconds: timeout }
    return withProgress(workspace, call, () => call.testing.test(workspace, request, call.signal))
  },
})

const watch = defineOperation({
  name: "watch",
  summary: "Stream the diagnostics and the test verdict of each save, until the caller goes away.",
  input: selection,
  output: z.object({}),
  run: async ({ filter, timeout, ...input }, call) => {
    if (input.watch === false)
      throw new FsliveError("usage", "watch needs the file watcher. Leave out --no-watch, or use check and test.")
    const workspace = await call.workspaces.require({ ...input, watch: true })
    const request = { filter, all: false, timeoutSeconds: timeout }
    const ended = AbortSignal.any([call.signal, workspace.closed])
    let shown = -1

    async function show(generation: Generation): Promise<void> {
      if (generation.number <= shown) return
      shown = generation.number
      call.send({ type: "event", event: generationEvent(generation) })
      const event = await call.testing.verdict(workspace, generation, request, ended)
      if (event) call.send({ type: "event", event })
    }

    const unsubscribe = workspace.generations.on((generation) => void show(generation))
    try {
      await withProgress(workspace, call, async () => {
        await show(await workspace.current())
        if (!ended.aborted) await new Promise((resolve) => ended.addEventListener("abort", resolve))
      })
    } finally {
      unsubscribe()
    }
    if (call.signal.aborted) return {}
    throw new FsliveError("unavailable", "The daemon has stopped watching. Run fslive watch to start again.")
  },
})

export const testOperations = [test, watch] as const
