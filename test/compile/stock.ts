// What the stock tools say about a solution, in a form that fslive's answers can be compared with.
import { readFileSync, rmSync } from "node:fs"
import { join, relative } from "node:path"
import { runProcess } from "../support/cli.ts"
import { runStockMsBuild } from "../support/dotnet.ts"

type Found = { file: string; line: number; column: number; severity: string; code: string; message: string }
type Verdict = { name: string; outcome: string; message?: string }

const squeezed = (text: string) => text.replace(/[\s\p{Cc}]+/gu, " ").trim()

export function comparableDiagnostics(root: string, diagnostics: Found[]) {
  const lines = diagnostics.map(
    ({ file, line, column, severity, code, message }) =>
      `${relative(root, file)}(${line},${column}): ${severity} ${code}: ${squeezed(message).replaceAll(root, "")}`,
  )
  return [...new Set(lines)].toSorted()
}

export function comparableVerdicts(tests: Verdict[]) {
  return tests
    .map(({ name, outcome, message }) => `${name}: ${outcome.toLowerCase()} ${squeezed(message ?? "")}`)
    .toSorted()
}

export async function stockDiagnostics(root: string) {
  const { stdout } = await runStockMsBuild(["build", "--no-incremental", "-v:q", "-tl:off"], { cwd: root })
  const line = /^(.+?)\((\d+),(\d+)\): (error|warning|info) (\w+): (.*) \[[^[\]]+\]$/gm
  const found = Array.from(stdout.matchAll(line), ([, file, row, column, severity, code, message]) => ({
    file,
    line: Number(row),
    column: Number(column),
    severity,
    code,
    message,
  }))
  return comparableDiagnostics(root, found as Found[])
}

/** After `stockDiagnostics`, which builds. */
export async function stockVerdicts(root: string, assembly: string) {
  const report = join(root, "results", "report.trx")
  rmSync(report, { force: true })
  await runProcess("dotnet", ["test", assembly, "--logger", `trx;LogFileName=${report}`], { cwd: root })
  const entities: Record<string, string> = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&quot;": '"' }
  const results = readFileSync(report, "utf8").split("<UnitTestResult ").slice(1)
  const read = (text: string, pattern: RegExp) =>
    pattern.exec(text.split("</Results>")[0]!)?.[1]?.replace(/&\w+;/g, (entity) => entities[entity] ?? entity)
  return comparableVerdicts(
    results.map((text) => ({
      name: read(text, /testName="(.*?)"/)!,
      outcome: read(text, /outcome="(.*?)"/)!,
      message: read(text, /<Message>(.*?)<\/Message>/s),
    })),
  )
}
