import type { ContentfulStatusCode } from "hono/utils/http-status"
import { type ErrorCode, FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import type { InputIssue } from "../base/issues.ts"
import { Overloaded } from "../base/limits.ts"
import { log } from "../base/log.ts"

export type Failure = { readonly code: ErrorCode; readonly message: string; readonly issues?: readonly InputIssue[] }

/** A request that is turned down before any operation runs. */
export class Refusal extends FsliveError {
  readonly status: ContentfulStatusCode
  readonly issues: readonly InputIssue[] | undefined

  constructor(status: ContentfulStatusCode, message: string, issues?: readonly InputIssue[]) {
    super("usage", message)
    this.status = status
    this.issues = issues
  }
}

/** What the client is told. A fault of our own is also logged, with its stack. */
export function failureOf(error: unknown): Failure {
  if (error instanceof Refusal && error.issues) return { code: "usage", message: error.message, issues: error.issues }
  if (error instanceof FsliveError) return { code: error.code, message: error.message }
  if (isCancellation(error)) return { code: "cancelled", message: "The request was cancelled." }
  log(`A request failed: ${error instanceof Error ? error.stack : messageOf(error)}`)
  return { code: "unavailable", message: `The daemon failed: ${messageOf(error)}. See fslive logs.` }
}

export function statusOf(error: unknown): ContentfulStatusCode {
  if (error instanceof Refusal) return error.status
  if (isCancellation(error)) return 409
  if (error instanceof Overloaded) return 429
  return error instanceof FsliveError && error.code === "usage" ? 400 : 500
}
