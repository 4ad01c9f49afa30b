import { LSPErrorCodes, Position, ResponseError } from "vscode-languageserver"
import type { InputOf } from "../operations/index.ts"
import { blockAt } from "./blocks.ts"
import { type Commands, type Context, documentOf, type Outcome, refusal, uriOf } from "./command.ts"
import { filesOf } from "./coverage.ts"
import { wholeLine } from "./positions.ts"
import type { Target } from "./protocol.ts"
import { ask, demand } from "./requests.ts"
import { methodOf, stateOf, type TestResult, testsByLine } from "./test-states.ts"

type Chosen = { scope: Partial<InputOf<"test">>; includes: (test: TestResult) => boolean }

export const testCommands: Commands = {
  async "fslive.runTests"(target, context) {
    for (;;)
      try {
        return await runTests(target, context)
      } catch (error) {
        if (!(error instanceof ResponseError && error.code === LSPErrorCodes.ContentModified)) throw error
      }
  },

  "fslive.liveTests"({ on }, { workspaces, live }) {
    live.isOn = on ?? !live.isOn
    workspaces.restart()
    const message = live.isOn ? "Tests run as you type." : "Tests run only when you ask."
    return Promise.resolve({ answer: { on: live.isOn }, ok: true, message })
  },

  async "fslive.policy"({ category, policy }, { place, workspaces, token }) {
    const answer = await demand("testPolicy", { ...place, category, policy } as InputOf<"testPolicy">, token)
    workspaces.restart()
    const shown = Object.entries(answer.policies).filter(([name]) => category === undefined || name === category)
    return { answer, ok: true, message: shown.map(([name, now]) => `${name}: ${now}`).join(", ") }
  },

  async "fslive.coverage"(target, context) {
    const { files, place, token } = context
    if (files.hasUnsavedSources()) throw refusal("Coverage is of the saved files. Save yours first.")
    const { scope } = await choose({ all: target.uri === undefined, ...target }, context)
    const show = (await context.workspaces.around(target.uri))?.expectRun()
    const { run, lines, files: found } = await demand("coverage", { ...place, ...scope }, token)
    show?.(run)
    const message = `${lines.covered} of ${lines.total} lines are covered.`
    return { answer: { files: filesOf(found, files) }, ok: run.ok, message }
  },

  "fslive.coverageMarks"({ on }, { coverage, workspaces, files }) {
    coverage.turn(on ?? !coverage.isOn)
    workspaces.restart()
    const when = files.hasUnsavedSources() ? " They appear once your files are saved." : ""
    const message = coverage.isOn ? `Coverage marks are on.${when}` : "Coverage marks are off."
    return Promise.resolve({ answer: { on: coverage.isOn }, ok: true, message })
  },
}

async function runTests(target: Target, context: Context): Promise<Outcome> {
  const { files, workspaces, place, token } = context
  const { scope, includes } = await choose(target, context)
  const show = (await workspaces.around(target.uri))?.expectRun()
  const isUnsaved = files.hasUnsavedSources()
  // Only a test that is asked for by its name or its file runs in spite of the policy `disabled`.
  const all = Boolean(scope.files ?? scope.filter)
  const answer = await (isUnsaved
    ? demand("testLive", { ...place, ...scope, buffers: files.unsaved() }, token)
    : demand("test", { ...place, ...scope, all }, token))
  show?.(answer)
  const asked = answer.tests.filter(includes)
  const failures = asked.filter(({ outcome }) => outcome === "failed").map(({ name, message }) => `${name}: ${message}`)
  const hint = isUnsaved && asked.some(({ heldBy }) => heldBy) ? ["Save your files to run the rest."] : []
  const errors = answer.diagnostics.some(({ severity }) => severity === "error") ? ["The code has errors."] : []
  return { answer, ok: answer.ok, message: [stateOf(asked), ...failures, ...errors, ...hint].join("\n") }
}

async function choose(target: Target, context: Context): Promise<Chosen> {
  const { name, project, all } = target
  const projects = project === undefined ? {} : { projects: [project] }
  if (name !== undefined)
    return { scope: { ...projects, filter: name }, includes: (test) => [test.name, methodOf(test.name)].includes(name) }
  if (all || project !== undefined) return { scope: projects, includes: () => true }
  const file = context.files.pathOf(uriOf(target))
  const byLine = testsByLine((await context.workspaces.around(target.uri))?.tests ?? [], file)
  const line = Position.is(target.position) ? await lineOfTestAt(target, [...byLine.keys()], context) : target.line
  // As the project spells it.
  const files = [[...byLine.values()][0]?.[0]?.definedAt?.file ?? file]
  if (line === undefined) return { scope: { files }, includes: () => true }
  const [first] = byLine.get(line + 1) ?? []
  if (!first) throw refusal(`No test is declared on line ${line + 1} of ${file}.`)
  const scope = { files, filter: methodOf(first.name) }
  return { scope, includes: ({ definedAt }) => definedAt?.line === line + 1 }
}

/** The nearest test above the cursor in its block, which may be a class or a list of tests. `declared` count from 1. */
async function lineOfTestAt(target: Target, declared: readonly number[], context: Context): Promise<number> {
  const document = documentOf(target, context)
  let line = target.position?.line ?? 0
  while (/^\s*(\[<.*>\]\s*$|\/\/\/)/.test(document.getText(wholeLine(line)))) line++
  const parsed = await ask("ast", { ...context.files.about(document.uri), diagnostics: false }, context.token)
  const block = parsed && blockAt(parsed.tree, line)
  const inBlock = declared
    .map((one) => one - 1)
    .filter((one) => block && block.first <= one && one <= block.last)
    .toSorted((a, b) => a - b)
  return inBlock.findLast((one) => one <= line) ?? inBlock[0] ?? line
}
