import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { countsOf } from "../base/outcomes.ts"
import { reload } from "../reload/events.ts"
import { testReport, testResult } from "../testing/report.ts"
import { testScope } from "../testing/scope.ts"
import { testProjectsOf } from "../testing/workspace-tests.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { check } from "./check.ts"
import { type Call, defineOperation, place } from "./define.ts"
import { withProgress } from "./progress.ts"

const tests = z.object({
  ok: z.boolean(),
  counts: z.record(testResult.shape.outcome, z.int()),
  ran: z.int(),
  failures: z.array(testResult),
  problems: testReport.shape.problems,
})

const app = reload.pick({ reason: true, edits: true }).extend({
  id: z.string(),
  project: z.string(),
  outcome: z.enum([...reload.shape.outcome.options, "exited"]),
  exitCode: z.int().optional().describe("Both only for `exited`."),
  output: z.string().optional(),
})

type AppOutcome = z.infer<typeof app>

const silent = "The app does not respond, and keeps its old code. If it is suspended or at a breakpoint, let it go on."

export const verify = defineOperation({
  name: "verify",
  summary: "For the files as they are on disk now: the diagnostics, the failed tests, and what became of each app.",
  input: place,
  output: z.object({
    ok: z.boolean(),
    generation: z.int(),
    compiles: z.boolean().describe("The plugins' problems are among the diagnostics, and have no bearing on this."),
    diagnostics: z.array(diagnostic),
    tests: tests
      .nullable()
      .describe("Null when there is no test project, or compile errors kept the tests from running."),
    apps: z.array(app),
  }),
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const current = (): Promise<Generation> => withProgress(workspace, call, () => workspace.current())
    for (;;) {
      call.signal.throwIfAborted()
      const generation = await current()
      const [checked, tested, apps] = await Promise.all([
        check.run(check.input.parse(input), call),
        withProgress(workspace, call, () => testsOf(workspace, generation, call)),
        appsOf(workspace, generation, call),
      ])
      // After a save meanwhile, the three parts could be about different code.
      if ((await current()) !== generation) continue
      const ok = checked.ok && tested?.ok !== false && apps.every(isWell)
      return {
        ok,
        generation: generation.number,
        compiles: generation.ok,
        diagnostics: checked.diagnostics,
        tests: tested,
        apps,
      }
    }
  },
})

async function testsOf(
  workspace: Workspace,
  generation: Generation,
  call: Call,
): Promise<z.infer<typeof tests> | null> {
  if (!generation.ok || testProjectsOf(generation).length === 0) return null
  const report = await call.testing
    .test(workspace, { scope: testScope.parse({}) }, call.signal)
    .catch((error: unknown) => {
      if (!(error instanceof FsliveError && error.code === "usage")) throw error
      return { ok: false, ran: 0, tests: [], problems: [{ project: "", message: error.message }] }
    })
  const { ok, ran, problems } = report
  const failures = report.tests.filter(({ outcome }) => outcome === "failed")
  return { ok, counts: countsOf(report.tests), ran, failures, problems }
}

async function appsOf(workspace: Workspace, generation: Generation, { apps, hostedApps }: Call): Promise<AppOutcome[]> {
  const running = apps.of(workspace)
  const responds = await Promise.all(running.map((one) => one.caughtUp()))
  await Promise.all(hostedApps.of(workspace).map((one) => one.settled()))
  const exited = hostedApps
    .of(workspace)
    .map((one) => one.status())
    .flatMap(({ id, project, exitCode, output }): AppOutcome[] =>
      exitCode === null ? [] : [{ id, project, outcome: "exited", reason: null, edits: [], exitCode, output }],
    )
  const followed = running
    .filter(({ id }) => apps.find(id) && !exited.some((one) => one.id === id))
    .map((one): AppOutcome => {
      const { id, project, lastReload } = one.status()
      if (!responds[running.indexOf(one)]) return { id, project, outcome: "errors", reason: silent, edits: [] }
      // An app that was started from this generation has had nothing to reload.
      const {
        outcome = "unchanged",
        reason = null,
        edits = [],
      } = lastReload?.generation === generation.number ? lastReload : {}
      return { id, project, outcome, reason, edits }
    })
  return [...followed, ...exited]
}

function isWell({ outcome, exitCode }: AppOutcome): boolean {
  return ["patched", "restarted", "unchanged"].includes(outcome) || exitCode === 0
}
