import type { CodeLens } from "vscode-languageserver"
import type { Diagnostic } from "../base/diagnostic.ts"
import { isSameFile } from "../base/file-names.ts"
import { append } from "../base/lists.ts"
import type { OutputOf } from "../operations/index.ts"
import { wholeLine } from "./positions.ts"
import { onLine } from "./problems.ts"
import type { TestState } from "./protocol.ts"

export type TestResult = OutputOf<"test">["tests"][number]

const marks = { failed: "✗", stale: "○", passed: "✓", skipped: "–" } as const

/** The tests that a file declares, by line. A theory's rows share one. */
export function testsByLine(tests: readonly TestResult[], file: string): Map<number, TestResult[]> {
  const byLine = new Map<number, TestResult[]>()
  for (const test of tests)
    if (test.definedAt && isSameFile(test.definedAt.file, file)) append(byLine, test.definedAt.line, test)
  return byLine
}

/** A theory's rows differ in what follows the name. */
export function methodOf(name: string): string {
  return name.replace(/\(.*/s, "")
}

/** Discovery lists a theory once, and a run each of its rows. */
export function withResults(known: readonly TestResult[], ran: readonly TestResult[]): TestResult[] {
  const replaced = new Set(ran.flatMap(({ project, name }) => [`${project} ${name}`, `${project} ${methodOf(name)}`]))
  const isKept = ({ project, name }: TestResult): boolean => !replaced.has(`${project} ${name}`)
  return [...known.filter(isKept), ...ran]
}

/** The tests that the code now declares, with the results that are known for them. */
export function asDeclared(declared: OutputOf<"discover">["tests"], known: readonly TestResult[]): TestResult[] {
  const byName = new Map<string, TestResult[]>()
  for (const test of known)
    for (const name of new Set([test.name, methodOf(test.name)])) append(byName, `${test.project} ${name}`, test)
  const all = declared.flatMap(({ name, project, file, line }) => {
    const found = byName.get(`${project} ${name}`) ?? [{ name, project, outcome: "stale" as const }]
    return found.map((test) => ({ ...test, definedAt: { file, line } }))
  })
  return [...new Map(all.map((test) => [`${test.project} ${test.name}`, test])).values()]
}

export function lensesOf(tests: readonly TestResult[], file: string, uri: string): CodeLens[] {
  return Array.from(testsByLine(tests, file), ([line, found]) => ({
    range: wholeLine(line - 1),
    command: { title: stateOf(found), command: "fslive.runTests", arguments: [{ uri, line: line - 1 }] },
  }))
}

/** Such as "✓ passed", or "✗ 1 failed, 2 passed". The worst comes first. */
export function stateOf(tests: readonly TestResult[]): string {
  const counts = (Object.keys(marks) as TestResult["outcome"][])
    .map((outcome) => ({ outcome, count: tests.filter((test) => test.outcome === outcome).length }))
    .filter(({ count }) => count > 0)
  const words = counts.map(({ outcome, count }) => (tests.length > 1 ? `${count} ${outcome}` : outcome))
  const held = tests.find(({ outcome, heldBy }) => outcome === "stale" && heldBy)?.heldBy
  return `${marks[counts[0]?.outcome ?? "stale"]} ${words.join(", ") || "no tests"}${held ? ` (policy: ${held})` : ""}`
}

export function shownStateOf(test: TestResult, uriOf: (path: string) => string): TestState {
  const { name, project, outcome, heldBy, message, milliseconds, definedAt, file, line } = test
  const place = definedAt && { uri: uriOf(definedAt.file), line: definedAt.line - 1 }
  const state = { name, project, outcome, heldBy, message, milliseconds, definedAt: place }
  if (outcome !== "failed") return state
  const details = [test.output, test.stackTrace].filter(Boolean).join("\n")
  return { ...state, details, failedAt: file && line ? { uri: uriOf(file), line: line - 1 } : undefined }
}

export function failuresOf(
  { tests, problems }: Pick<OutputOf<"test">, "tests" | "problems">,
  workspace: string,
): Diagnostic[] {
  const failure = (file: string, line: number, message: string): Diagnostic =>
    onLine(file, line, { severity: "error", source: "tests", message })
  return [
    ...tests
      .filter(({ outcome }) => outcome === "failed")
      .map(({ name, message = "", file = workspace, line = 1 }) => failure(file, line, `${name} failed: ${message}`)),
    ...problems.map(({ project, message }) => failure(workspace, 1, `${project}: ${message}`)),
  ]
}
