/** `usage`: the request or the set-up is wrong. `cancelled` and `unavailable`: there is no answer. */
export type ErrorCode = "usage" | "cancelled" | "unavailable"

/** A failure whose message is meant for the user: it names the cause and the fix. */
export class FsliveError extends Error {
  readonly code: ErrorCode

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.name = "FsliveError"
    this.code = code
  }
}

export function isCancellation(error: unknown): boolean {
  return error instanceof FsliveError ? error.code === "cancelled" : (error as Error | null)?.name === "AbortError"
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
