import { setTimeout as delay } from "node:timers/promises"
import { z } from "zod"
import { countsOf } from "../../base/outcomes.ts"
import { isError } from "../../base/severity.ts"
import type { InputOf, OutputOf } from "../../operations/index.ts"
import { briefDiagnostics, briefFailure } from "../brief.ts"
import { outlasting } from "../outlasting.ts"
import { type Answer, defineTool, type Tool, type ToolCall } from "../tool.ts"

type Report = OutputOf<"test">

const category = z.enum(["unit", "integration", "browser", "benchmark", "architecture", "property"])
const defaultWaitSeconds = 30
const mostListedTests = 50
const slowestShown = 10

const run = defineTool({
  name: "run_tests",
  description:
    "Run tests on the files as they are on disk. A test keeps its result without running while nothing that it depends on has changed.",
  input: {
    pattern: z.string().optional().describe("Text in a test's full name, in any letter case. * stands for anything."),
    category: category.optional(),
    timeout_seconds: z
      .number()
      .min(0)
      .max(86_400)
      .default(defaultWaitSeconds)
      .describe("How long to wait for the results. The run goes on after that."),
    all: z.boolean().default(false).describe("Also run the tests whose results are current."),
  },
  run: async (input, call) => {
    const scope = { pattern: input.pattern && `*${input.pattern}*`, categories: input.category && [input.category] }
    const report = await testWithin(input.timeout_seconds, { ...(await call.place()), ...scope, all: input.all }, call)
    if (!report) return unfinished("run_tests again, without all,")
    const failures = failuresOf(report).map((test) => {
      const { stackTrace, output } = test
      return { ...briefFailure(test), stackTrace, output }
    })
    return { ...summaryOf(report), failures }
  },
})

const liveStatus = defineTool({
  name: "get_live_test_status",
  description:
    "Each test's outcome for the files on disk. It runs only what a save would, and tests that live testing or a policy holds back are stale.",
  input: { file: z.string().optional().describe("Only the tests that this file or folder defines.") },
  run: async ({ file }, call) => {
    const place = await call.place()
    const { live } = await call.ask("liveTesting", place)
    const input = { ...place, files: file === undefined ? undefined : [file], asSave: true }
    const report = await testWithin(defaultWaitSeconds, input, call)
    if (!report) return { live, ...unfinished("get_live_test_status again") }
    const rank = ["stale", "skipped", "passed"]
    const others = report.tests
      .filter(({ outcome }) => outcome !== "failed")
      .toSorted((a, b) => rank.indexOf(a.outcome) - rank.indexOf(b.outcome))
    return {
      live,
      ...summaryOf(report),
      failures: failuresOf(report).map(briefFailure),
      tests: others.slice(0, mostListedTests).map(({ name, outcome, heldBy }) => ({ name, outcome, heldBy })),
      cut:
        others.length > mostListedTests ? [`tests: the first ${mostListedTests} of ${others.length}. Give file.`] : [],
    }
  },
})

const trace = defineTool({
  name: "get_pipeline_trace",
  description: "The state of live testing, each category's policy, and the times of the last test run's phases.",
  input: {},
  isReadOnly: true,
  run: async (_input, { ask, place }) => {
    const where = await place()
    const [rules, { trace: last }] = await Promise.all([ask("testPolicy", where), ask("testTrace", where)])
    if (!last) return { ...rules, note: "No test has run yet." }
    const rounded = <T extends { milliseconds: number }>(timed: T): T => ({
      ...timed,
      milliseconds: Math.round(timed.milliseconds),
    })
    const slowest = last.tests.toSorted((a, b) => b.milliseconds - a.milliseconds).slice(0, slowestShown)
    return { ...rules, ran: last.tests.length, phases: last.phases.map(rounded), slowest: slowest.map(rounded) }
  },
})

const setPolicy = defineTool({
  name: "set_run_policy",
  description: "Set when a category of tests runs: on every edit, on save, on demand, or never.",
  input: { category, policy: z.enum(["every", "save", "demand", "disabled"]) },
  run: async (input, { ask, place }) =>
    ask("testPolicy", { ...(await place()), category: input.category, policy: input.policy }),
})

export const testingTools = [
  run,
  liveStatus,
  trace,
  setPolicy,
  switching("enable_live_testing", "on", "Let each save run the tests that it affects."),
  switching("disable_live_testing", "off", "Run tests only when they are asked for."),
]

function switching(name: string, state: "on" | "off", description: string): Tool {
  return {
    name,
    description,
    input: {},
    run: async (_input, { ask, place }) => ask("liveTesting", { ...(await place()), state }),
  }
}

/** Undefined when the time is up. The run then goes on while the client is there, so that a later call finds it done. */
function testWithin(seconds: number, input: InputOf<"test">, call: ToolCall): Promise<Report | undefined> {
  const timeUp = delay(seconds * 1000, undefined, { ref: false })
  return outlasting(call, (signal) => Promise.race([call.ask("test", input, { signal }), timeUp]))
}

function unfinished(again: string): Answer {
  return {
    ok: false,
    running: true,
    note: `There is no verdict yet, and the run goes on. Call ${again} to wait for it.`,
  }
}

function failuresOf({ tests }: Report): Report["tests"] {
  return tests.filter(({ outcome }) => outcome === "failed")
}

function summaryOf({ ok, ran, tests, diagnostics, problems, disagreements }: Report): Answer {
  return { ok, ...countsOf(tests), ran, errors: briefDiagnostics(diagnostics.filter(isError)), problems, disagreements }
}
