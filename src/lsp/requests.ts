import { setTimeout as delay } from "node:timers/promises"
import { type CancellationToken, LSPErrorCodes, ResponseError } from "vscode-languageserver"
import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import { call, type CallOptions } from "../cli/client.ts"
import type { InputOf, OperationName, OutputOf } from "../operations/index.ts"

/** The questions that someone is watching the cursor for. */
const atCursor: readonly OperationName[] = ["completions", "signatures", "tip"]
const awaited = new Set<Promise<unknown>>()
const longestGivingWayMs = 400

/** A compile of the same text would take a core from them, so it starts after them. */
export async function cursorAnswered(): Promise<void> {
  if (awaited.size > 0) await Promise.race([Promise.allSettled(awaited), delay(longestGivingWayMs)])
}

/** For what the user asked for: a refusal is shown to them. */
export async function demand<Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  token: CancellationToken,
  onUpdate?: CallOptions["onUpdate"],
): Promise<OutputOf<Name>> {
  return cancellable(name, input, token, onUpdate).catch((error: unknown) =>
    Promise.reject(responseErrorOf(error, token)),
  )
}

/** For what the editor asks by itself: where there is no symbol, or no project, there is no answer. */
export function ask<Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  token: CancellationToken,
): Promise<OutputOf<Name> | undefined> {
  return cancellable(name, input, token).catch((error: unknown) =>
    isUsageError(error) ? undefined : Promise.reject(responseErrorOf(error, token)),
  )
}

export function isUsageError(error: unknown): boolean {
  return error instanceof FsliveError && error.code === "usage"
}

/** Work that the editor did not cancel gave way to a save, or to newer text. */
export function responseErrorOf(error: unknown, token?: CancellationToken): ResponseError {
  const { ContentModified, RequestCancelled, RequestFailed } = LSPErrorCodes
  const cancellation = token?.isCancellationRequested ? RequestCancelled : ContentModified
  return new ResponseError(isCancellation(error) ? cancellation : RequestFailed, messageOf(error))
}

async function cancellable<Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  token: CancellationToken,
  onUpdate: CallOptions["onUpdate"] = () => {},
): Promise<OutputOf<Name>> {
  const controller = new AbortController()
  if (token.isCancellationRequested) controller.abort()
  const listening = token.onCancellationRequested(() => controller.abort())
  const answer = call(name, input, { signal: controller.signal, onUpdate })
  if (atCursor.includes(name)) awaited.add(answer)
  return answer.finally(() => (listening.dispose(), awaited.delete(answer)))
}
