import { messageOf } from "../../base/errors.ts"
import type { TestEvent } from "../../testing/events.ts"
import { testScope } from "../../testing/scope.ts"
import type { Generation } from "../../workspace/generation.ts"
import type { Workspace } from "../../workspace/workspace.ts"
import type { Call } from "../define.ts"
import type { News } from "./news.ts"
import { compiledNews, verdictOf } from "./state.ts"
import { totalOf, verdictMsOf } from "./timing.ts"

const retryMs = 2000

/** Tells of each save, its verdict and its reloads until `ended` aborts. Saves run tests, as they do for `watch`. */
export function feedWorkspace(workspace: Workspace, call: Call, tell: (news: News) => void, ended: AbortSignal): void {
  const { path } = workspace.target
  const following = call.testing.follow(workspace, { scope: testScope.parse({}) }, onVerdict, ended)
  let shown: Generation | undefined
  let savedAt: number | undefined
  let toldTests: string[] = []
  let toldVerdict = ""

  function show(generation: Generation): void {
    if (generation === shown || ended.aborted) return
    shown = generation
    tell(compiledNews(generation, savedAt))
    savedAt = undefined
    if (generation.superseded.aborted) return onSave()
    generation.superseded.addEventListener("abort", onSave, { signal: ended })
    void following.show(generation)
  }

  function onSave(): void {
    savedAt = Date.now()
    tell({ kind: "saved" })
    // Not at once: the workspace is in the middle of starting its next pass.
    setImmediate(catchUp)
  }

  function catchUp(): void {
    if (ended.aborted) return
    workspace.current().then(show, (error: unknown) => {
      tell({ kind: "unloadable", message: messageOf(error) })
      shown = savedAt = undefined
      setTimeout(catchUp, retryMs).unref()
    })
  }

  function onVerdict(event: TestEvent): void {
    if (event.unsaved || event.generation !== shown?.number) return
    const verdict = verdictOf(event)
    const milliseconds = verdictMsOf(shown, event)
    const results = totalOf(event.counts) > 0 ? call.testing.resultsOf(workspace) : []
    // Comparing thousands of tests must not hold up the answer to whoever asked for them.
    setImmediate(() => {
      const prints = results.map((test) => JSON.stringify(test))
      const tests = results.map((test, index) => (prints[index] === toldTests[index] ? null : test))
      const print = JSON.stringify(verdict)
      if (print !== toldVerdict || tests.some(Boolean)) tell({ kind: "verdict", verdict, tests, milliseconds })
      ;[toldTests, toldVerdict] = [prints, print]
    })
  }

  const subscriptions = [
    workspace.generations.on(show),
    workspace.progress.on((message) => tell({ kind: "progress", message })),
    call.apps.events.on((reload) => reload.workspace === path && tell({ kind: "reloaded", reload })),
    call.testing.events.on((event) => {
      if (event.workspace !== path || event.unsaved) return
      if (event.type === "tests") return onVerdict(event)
      toldVerdict = ""
      tell({ kind: "results", generation: event.generation, tests: event.tests })
    }),
  ]
  ended.addEventListener("abort", () => subscriptions.forEach((unsubscribe) => unsubscribe()))
  catchUp()
}
