import type { Diagnostic } from "../base/diagnostic.ts"
import { formatDiagnostic, isError } from "../base/severity.ts"
import type { OutputOf } from "../operations/index.ts"

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json }

/** A session's answer: a result for each piece or statement, with its output, diagnostics and bindings. */
export type Evaluation = OutputOf<"eval">

/** What an expression came to. */
export type Value = {
  /** As F# Interactive prints it. Empty for a function. */
  readonly value: string
  readonly type: string
  /** Undefined unless the value is plain data. */
  readonly json: Json | undefined
  readonly evaluation: Evaluation
}

/** The answer of a call that does not throw when the F# code is at fault. */
export type Outcome<T> =
  { readonly ok: true; readonly result: T } | { readonly ok: false; readonly error: EvaluationError }

/** The code did not compile, threw an exception, or ended its worker. */
export class EvaluationError extends Error {
  override readonly name = "EvaluationError"
  readonly evaluation: Evaluation
  /** Warnings included. */
  readonly diagnostics: Diagnostic[]
  /** The first that was thrown. */
  readonly exception: Evaluation["results"][number]["exception"]

  constructor(evaluation: Evaluation, message: string = describeFailure(evaluation)) {
    super(message)
    this.evaluation = evaluation
    this.diagnostics = evaluation.results.flatMap(({ diagnostics }) => diagnostics)
    this.exception = evaluation.results.find(({ exception }) => exception)?.exception ?? null
  }
}

export function outcomeOf(evaluation: Evaluation): Outcome<Evaluation> {
  return evaluation.ok ? { ok: true, result: evaluation } : { ok: false, error: new EvaluationError(evaluation) }
}

export function valueOf({ json, ...evaluation }: OutputOf<"eval-expression">): Outcome<Value> {
  const bound = evaluation.results.at(-1)?.bindings.find(({ name }) => name === "it")
  if (evaluation.ok && bound)
    return {
      ok: true,
      result: {
        value: bound.value,
        type: bound.type,
        json: json === null ? undefined : (JSON.parse(json) as Json),
        evaluation,
      },
    }
  const message = evaluation.ok
    ? "The code does not end in an expression. Use evalInteraction for definitions."
    : undefined
  return { ok: false, error: new EvaluationError(evaluation, message) }
}

export function orThrow<T>(outcome: Outcome<T>): T {
  if (outcome.ok) return outcome.result
  throw outcome.error
}

function describeFailure({ results, interruption }: Evaluation): string {
  const problems = results.flatMap(({ diagnostics, exception }) => [
    ...diagnostics.filter(isError).map(formatDiagnostic),
    ...(exception ? [`${exception.type}: ${exception.message}`] : []),
  ])
  return [...problems, ...(interruption ? [interruption.message] : [])].join("\n")
}
