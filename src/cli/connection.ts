import { existsSync, readFileSync } from "node:fs"
import type { Socket } from "node:net"
import { attempt } from "../base/attempt.ts"
import { thisBuild } from "../base/build.ts"
import { type ErrorCode, FsliveError } from "../base/errors.ts"
import { type Claim, connectTo, newestClaimNumber, readClaim, tokenFile } from "../base/home.ts"
import { limits, requestTooLarge } from "../base/limits.ts"
import type { Update } from "../operations/define.ts"
import { post } from "./post.ts"

export type Connection = { readonly claim: Claim; readonly socket: Socket }

export type CallOptions = {
  readonly onUpdate?: ((update: Update) => void) | undefined
  /** An abort hangs up, which cancels the operation. The call then rejects as cancelled. */
  readonly signal?: AbortSignal | undefined
}

/** The daemon did not begin the operation, so another daemon may be asked. */
export class NotAccepted extends FsliveError {}

const silenceLimitMs = 10_000

type Failed = { type?: "error"; error: { code: ErrorCode; message: string } }
type Line = Update | { type: "result"; result: unknown } | Required<Failed>

/** Undefined when no daemon is running. */
export async function connectToDaemon(): Promise<Connection | undefined> {
  const claim = readClaim(newestClaimNumber())
  const socket = claim && (await connectTo(claim))
  return claim && socket && { claim, socket }
}

export function isThisBuild({ build, packageDirectory }: Claim): boolean {
  // A daemon whose package was uninstalled can no longer build its hosts.
  return build === thisBuild.build && existsSync(packageDirectory)
}

/** Sends one request, which uses the connection up. */
export function send(
  { claim, socket }: Connection,
  name: string,
  input: unknown,
  options: CallOptions,
): Promise<unknown> {
  const { signal, onUpdate } = options
  let hangUp = (): void => {}
  const message = `Waiting for the daemon (pid ${claim.pid}), which does not respond. fslive stop ends it.`
  const notice = setTimeout(() => onUpdate?.({ type: "progress", message }), silenceLimitMs)
  return new Promise((resolve, reject) => {
    hangUp = () => reject(new FsliveError("cancelled", "Cancelled."))
    if (signal?.aborted) return hangUp()
    signal?.addEventListener("abort", hangUp)
    const body = JSON.stringify(input)
    // The daemon would hang up while we write, and its refusal could be lost.
    if (Buffer.byteLength(body) > limits.requestBytes) throw new FsliveError("usage", requestTooLarge)
    const headers = {
      Host: "localhost",
      Authorization: `Bearer ${readToken()}`,
      Accept: "application/x-ndjson",
      "Content-Type": "application/json",
    }
    const onLine = (text: string, status: number): void => {
      const line = attempt(() => JSON.parse(text) as Line | Failed)
      if (!line) throw noAnswer()
      if ("error" in line) throw errorOf(line, status)
      if (line.type === "result") resolve(line.result)
      else onUpdate?.(line)
    }
    const onStart = (): void => clearTimeout(notice)
    post(socket, { path: `/api/${name}`, headers, body, onStart, onLine }).then(() => reject(noAnswer()), reject)
  }).finally(() => {
    clearTimeout(notice)
    signal?.removeEventListener("abort", hangUp)
    socket.destroy()
  })
}

function noAnswer(): FsliveError {
  return new FsliveError("unavailable", "The daemon ended before it answered. See fslive logs.")
}

function errorOf({ error: { code, message } }: Failed, status: number): FsliveError {
  if (status === 401)
    return new NotAccepted("unavailable", `${tokenFile()} does not hold the daemon's token. Run fslive stop.`)
  return status === 503 ? new NotAccepted("unavailable", message) : new FsliveError(code, message)
}

function readToken(): string {
  try {
    return /^\w+$/.exec(readFileSync(tokenFile(), "utf8").trim())?.[0] ?? ""
  } catch {
    return ""
  }
}
