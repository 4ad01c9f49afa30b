import { existsSync } from "node:fs"
import { counted } from "../../base/text.ts"
import { Disk } from "../../workspace/disk.ts"
import type { Context, FileChange, Plugin } from "../api.ts"
import { matcherOf } from "../patterns.ts"
import type { BuiltInOptions } from "../specs.ts"
import { failureOf, fill, holds } from "./templates.ts"

type State = {
  readonly files: ReadonlySet<string>
  /** The files of runs that failed. Which of them is at fault is not known, so all are given again. */
  readonly suspects: readonly string[]
  /** How many runs in a row have changed their own files. */
  readonly rewrites: number
}

const mostInOneRun = 100
const mostRewrites = 5

export function fileCommand(
  options: BuiltInOptions["fileCommand"],
): Plugin<State, never, "FileChanged" | "TestCompleted"> {
  const { name, pattern, afterTests, command, args, timeoutSec } = options
  const placeholder = ["file", "files"].find((one) => holds(args, one))
  const size = { file: 1, files: mostInOneRun }[placeholder ?? ""] ?? Infinity
  const disk = new Disk()

  async function run(
    context: Context,
    state: State,
    files: readonly string[],
  ): Promise<{ state: State; failures: string[] }> {
    const stampOf = (): string => [...state.files].map((file) => disk.file(file).hash).join()
    const before = stampOf()
    const batches = placeholder ? [] : [files]
    for (let start = 0; placeholder && start < files.length; start += size)
      batches.push(files.slice(start, start + size))
    const suspects = state.suspects.filter((file) => !files.includes(file))
    const failures: string[] = []
    context.report(context.workspace, [])
    for (const batch of batches) {
      const ran = await context.run({ command, args: fill(args, placeholder ?? "files", batch), timeoutSec })
      for (const file of batch) context.report(file, [])
      if (ran.ok) continue
      const problem = { ...failureOf(command, ran), code: "command" }
      context.report(batch.find(existsSync) ?? context.workspace, [problem])
      suspects.push(...batch)
      failures.push(problem.message)
    }
    context.status(
      suspects.length + failures.length > 0 ? "the command failed" : `ran for ${counted(files.length, "file")}`,
    )
    return { state: { ...state, suspects, rewrites: stampOf() === before ? 0 : state.rewrites + 1 }, failures }
  }

  async function onChanges(context: Context, state: State, changes: readonly FileChange[]): Promise<State> {
    const files = new Set(state.files)
    for (const { file, kind } of changes) files[kind === "deleted" ? "delete" : "add"](file)
    const suspects = state.suspects.filter((file) => files.has(file))
    const due = new Set(
      [...changes.map(({ file }) => file), ...(size > 1 ? suspects : [])].filter((file) => files.has(file)),
    )
    const next = { ...state, files, suspects }
    if (due.size === 0) return next
    if (state.rewrites < mostRewrites) return (await run(context, next, [...due])).state
    const message = `${command} changed its own files ${mostRewrites} times in a row. Narrow the pattern ${pattern}.`
    context.report(context.workspace, [{ severity: "error", code: "command", message }])
    return { ...next, rewrites: 0 }
  }

  return {
    name,
    initial: { files: new Set(), suspects: [], rewrites: 0 },
    subscriptions: [
      ...(pattern ? (["FileChanged"] as const) : []),
      ...(afterTests ? (["TestCompleted"] as const) : []),
    ],
    files: pattern ? [pattern] : [],
    async update(context, state, event) {
      if (event.type === "TestCompleted") {
        const isDue = !Array.isArray(afterTests) || afterTests.every((project) => event.projects.includes(project))
        return isDue ? (await run(context, state, [...state.files])).state : state
      }
      const matches = matcherOf(context.root, [pattern ?? ""])
      const changes = event.changes.filter(({ file }) => matches(file))
      return changes.length > 0 ? onChanges(context, state, changes) : state
    },
    commands: {
      run: async (context, before) => {
        const { state, failures } = await run(context, before, [...before.files])
        return { ok: failures.length === 0, text: failures.join("\n") || `${command} succeeded.`, state }
      },
    },
  }
}
