import { resolve } from "node:path"
import { z } from "zod"
import type { Diagnostic } from "../../base/diagnostic.ts"
import { hashOf } from "../../base/hash.ts"
import { limits, withCommas } from "../../base/limits.ts"
import { describeMistakes } from "../../config/mistakes.ts"
import type { Context } from "../api.ts"
import type { Ask, DaemonSide, Effect, Surroundings } from "../wire.ts"

export type Occasion = {
  readonly ask: Ask<DaemonSide>
  readonly name: string
  /** Of the plugin's code and options. */
  readonly version: string
  readonly surroundings: Surroundings
  readonly signal: AbortSignal
  readonly onEffect: ((effect: Effect) => void) | undefined
}

const mostProblems = 1000
const longestMessage = 10_000
const longestStatus = 500

const position = z.int().min(0).optional()
const problem = z.object({
  message: z.string(),
  line: position,
  column: position,
  endLine: position,
  endColumn: position,
  severity: z.enum(["error", "warning", "info"]).default("warning"),
  code: z.string().max(200).default(""),
})
const report = z.object({ file: z.string().min(1), problems: z.array(problem) })
const emitted = z.discriminatedUnion("type", [
  z.looseObject({ type: z.literal("Custom"), name: z.string() }),
  z.looseObject({ type: z.literal("BuildCompleted"), ok: z.boolean(), projects: z.array(z.unknown()) }),
  z.looseObject({ type: z.literal("TestCompleted"), ok: z.boolean(), projects: z.array(z.string()) }),
])
const commandLine = z.looseObject({
  command: z.string().min(1),
  args: z.array(z.string()).optional(),
  timeoutSec: z.number().positive().max(86_400).optional(),
})

/** What a plugin gives is checked here, so that a mistake is thrown in its own code. */
export function contextOf({ ask, name, version, surroundings, signal, onEffect }: Occasion): Context<unknown> {
  const { root } = surroundings
  const tell = (effect: Effect): void => {
    const copy = asJson(effect)
    onEffect?.(copy)
    ask("tell", copy).catch(() => {})
  }
  return {
    ...surroundings,
    signal,
    call: (operation, input) => ask("call", operation, asJson({ ...input, directory: root })) as Promise<never>,
    run: (line) => (checked("run", commandLine, line), ask("run", line)),
    status: (text) => tell({ type: "status", text: String(text).slice(0, longestStatus) }),
    report: (given, found) => {
      const { problems } = checked("report", report, { file: given, problems: found })
      const file = resolve(root, given)
      tell({ type: "report", file, diagnostics: limited(problems).map((one) => diagnosticOf(one, file, name)) })
    },
    clear: () => tell({ type: "clear" }),
    emit: (event) => (checked("emit", emitted, event), tell({ type: "emit", event })),
    post: (message) => tell({ type: "post", message }),
    cache: {
      get: (key) => ask("recall", hashOf(version, key)) as Promise<never>,
      set: (key, value) => void ask("remember", hashOf(version, key), asJson(value ?? null)).catch(() => {}),
    },
  }
}

/** Errors are the last to be left out. */
function limited(problems: readonly z.output<typeof problem>[]): readonly z.output<typeof problem>[] {
  if (problems.length <= mostProblems) return problems
  const errorsFirst = problems.toSorted((a, b) => Number(b.severity === "error") - Number(a.severity === "error"))
  const message = `${problems.length - mostProblems} more problems are left out.`
  return [...errorsFirst.slice(0, mostProblems), { message, severity: "info", code: "", line: 1 }]
}

function diagnosticOf(found: z.output<typeof problem>, file: string, source: string): Diagnostic {
  const { line = 0, column = Math.min(line, 1), endLine = line, endColumn = column, severity, code } = found
  return {
    file,
    line,
    column,
    endLine,
    endColumn,
    severity,
    code,
    message: found.message.slice(0, longestMessage),
    source,
  }
}

function checked<T>(method: string, schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value, { reportInput: true })
  if (result.success) return result.data
  throw new TypeError(`context.${method}: ${describeMistakes(schema, result.error.issues.slice(0, 3)).join("; ")}`)
}

/** Throws for what cannot be sent, such as a cycle. */
function asJson<T>(value: T): T {
  const json = JSON.stringify(value)
  if (json.length <= limits.pluginMessageCharacters) return JSON.parse(json) as T
  const limit = `${withCommas(limits.pluginMessageCharacters)} characters`
  throw new RangeError(`The value is over the limit of ${limit} of JSON. Keep it in a file under context.scratch.`)
}
