import { setTimeout as delay } from "node:timers/promises"
import * as vscode from "vscode"
import type { FileCoverage } from "../../../src/lsp/protocol.ts"
import { MeasuredFile, startOf } from "./coverage.ts"
import type { Server } from "./server.ts"
import { type Leaf, TestTree } from "./test-tree.ts"

const saveLimitMs = 5000
const { Run, Coverage } = vscode.TestRunProfileKind

export function showTests(server: Server): vscode.Disposable[] {
  const controller = vscode.tests.createTestController("fslive", "fslive")
  const tree = new TestTree(controller)
  const continuous = new Set<vscode.TestRunRequest>()
  const profile = controller.createRunProfile("Run", Run, run, true, undefined, true)
  controller.createRunProfile("Coverage", Coverage, run, true).loadDetailedCoverage = (_run, file) =>
    Promise.resolve((file as MeasuredFile).details)

  server.on("fslive/tests", ({ tests }) => {
    const changed = tree.update(tests)
    const stale = changed.filter(({ test }) => test.outcome === "stale").map(({ item }) => item)
    if (stale.length > 0) controller.invalidateTestResults(stale)
    const fresh = changed.filter(({ test }) => test.outcome !== "stale")
    if (fresh.length === 0) return
    const items = fresh.map(({ item }) => item)
    // As a continuous run that keeps the focus, it opens no panel while the user types.
    const live = controller.createTestRun(new vscode.TestRunRequest(items, [], profile, true, true), "Live", false)
    for (const leaf of fresh) report(live, leaf)
    live.end()
  })

  async function run(request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> {
    if (request.continuous) {
      continuous.add(request)
      token.onCancellationRequested(() => (continuous.delete(request), setLive()))
      return setLive()
    }
    const excluded = new Set(tree.leavesOf(request.exclude ?? []).map(({ item }) => item))
    const asked = (): Leaf[] => tree.leavesOf(request.include).filter(({ item }) => !excluded.has(item))
    const targets = tree.targetsOf(excluded.size > 0 ? asked().map(({ item }) => item) : request.include)
    const shown = controller.createTestRun(request)
    try {
      for (const { item } of asked()) shown.started(item)
      await saveBeforeTest()
      const isCovered = request.profile?.kind === Coverage
      const measured: FileCoverage[] = []
      for (const target of targets) {
        const command = isCovered ? "fslive.coverage" : "fslive.runTests"
        const { files = [] } = await server.execute<{ files?: FileCoverage[] }>(
          command,
          { ...target, quiet: true },
          token,
        )
        measured.push(...files)
      }
      for (const leaf of asked()) report(shown, leaf)
      for (const file of joined(measured)) shown.addCoverage(new MeasuredFile(file))
    } catch (error) {
      if (!token.isCancellationRequested) void vscode.window.showErrorMessage((error as Error).message)
    } finally {
      shown.end()
    }
  }

  async function setLive(): Promise<void> {
    const on = continuous.size > 0 || vscode.workspace.getConfiguration("fslive").get<boolean>("liveTests")
    await server.execute("fslive.liveTests", { on, quiet: true })
  }

  return [controller, server.onStarted(() => continuous.size > 0 && setLive())]
}

/** VS Code starts this save beside the run, and `saveAll` does not wait for one that is under way. */
async function saveBeforeTest(): Promise<void> {
  const { workspace } = vscode
  if (!workspace.getConfiguration("testing").get("saveBeforeTest", true)) return
  await workspace.saveAll()
  const isSaving = (): boolean => workspace.textDocuments.some(({ isDirty, isUntitled }) => isDirty && !isUntitled)
  for (const deadline = Date.now() + saveLimitMs; isSaving() && Date.now() < deadline;) await delay(20)
}

function report(
  run: vscode.TestRun,
  { item, test: { outcome, message = "", details, failedAt, milliseconds } }: Leaf,
): void {
  if (outcome === "passed") return run.passed(item, milliseconds)
  if (outcome !== "failed") return run.skipped(item)
  const failure = new vscode.TestMessage(message)
  if (failedAt) failure.location = new vscode.Location(vscode.Uri.parse(failedAt.uri), startOf(failedAt.line))
  // The output is shown in a terminal, which would obey control characters.
  if (details) run.appendOutput(`${details}\n`.replace(/[^\P{Cc}\n\t]/gu, "").replaceAll("\n", "\r\n"), undefined, item)
  run.failed(item, failure, milliseconds)
}

/** Each line in the best state that any of the runs gave it. */
function joined(measured: readonly FileCoverage[]): FileCoverage[] {
  return [...new Set(measured.map(({ uri }) => uri))].map((uri) => {
    const taken = new Set<number>()
    const linesIn = (state: "covered" | "partial" | "uncovered"): number[] =>
      measured
        .flatMap((file) => (file.uri === uri ? file[state] : []))
        .filter((line) => !taken.has(line) && taken.add(line))
    return { uri, covered: linesIn("covered"), partial: linesIn("partial"), uncovered: linesIn("uncovered") }
  })
}
