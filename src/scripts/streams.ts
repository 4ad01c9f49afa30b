import { accessSync, constants, readlinkSync } from "node:fs"
import type { Socket } from "node:net"
import { PassThrough } from "node:stream"
import { finished } from "node:stream/promises"
import { setImmediate as nextTurn, setTimeout as delay } from "node:timers/promises"
import { z } from "zod"
import { listenPrivately } from "../processes/private-socket.ts"
import type { Reopening } from "../protocol/scripts.ts"
import type { Stream } from "../sessions/output.ts"
import type { ScriptWorker } from "./worker.ts"

/** What Linux shows of a stream in /proc. */
const shared = z.object({ link: z.string(), offset: z.number(), isTerminal: z.boolean() })

/**
 * A caller on this machine that lends the script its own standard streams, from stdin on. The worker opens those that
 * are shared. The bytes of the others are relayed over sockets.
 */
export const lender = z.object({
  pid: z.int(),
  streams: z.array(shared.nullable()).max(3),
  mergesOutput: z.boolean().describe("Its stdout and stderr are one and the same."),
})

export type Lender = z.infer<typeof lender>

export type Ends = {
  readonly lender: Lender | undefined
  /** For the streams that are not lent. */
  readonly stdin: string
  readonly onOutput: (stream: Stream, text: string) => void
}

export type Plumbing = {
  readonly reopenings: Reopening[]
  /** By descriptor, the socket to which the lender must connect. */
  readonly relays: (string | null)[]
  /** Waits for an ended worker's last output. */
  drained(): Promise<void>
  close(): Promise<void>
}

/** An ended script's output that flows for this long without ending is held open by a process that it left. */
const leftOpenMs = 300

export async function connectStreams({ process: child }: ScriptWorker, ends: Ends): Promise<Plumbing> {
  const lent = ends.lender?.streams ?? []
  const reopenings = lent.flatMap((_, descriptor) => reopeningOf(ends.lender, descriptor) ?? [])
  const isRelayed = (descriptor: number): boolean =>
    !reopenings.some((one) => one.descriptor === descriptor) && !(descriptor === 2 && isMerged(ends.lender))
  const sockets = await Promise.all(
    lent.map(async (_, descriptor) => (isRelayed(descriptor) ? listenPrivately() : undefined)),
  )
  const visitorAt = (descriptor: number): Promise<Socket> | undefined =>
    sockets[descriptor]?.visitor.then((socket) => socket.on("error", () => {}))

  if (lent.length === 0) child.stdin?.end(ends.stdin)
  void visitorAt(0)?.then((socket) => child.stdin && socket.pipe(child.stdin))
  const outputs = (["stdout", "stderr"] as const).map((name, index) => {
    const source = child[name] as Socket
    // Node discards the output of an ended process unless something is reading it.
    const relay = visitorAt(index + 1)
    const held = source.pipe(new PassThrough())
    if (relay) void relay.then((socket) => held.pipe(socket))
    else held.setEncoding("utf8").on("data", (text: string) => ends.onOutput(name, text))
    return { source, held }
  })
  return {
    reopenings,
    relays: sockets.map((socket) => socket?.path ?? null),
    drained: async () => void (await Promise.all(outputs.map(({ source, held }) => drain(source, held)))),
    close: async () => {
      for (const stream of child.stdio) stream?.destroy()
      await Promise.all(sockets.map(async (socket) => socket?.close()))
    },
  }
}

/** On Windows, a process cannot join its streams once it has started. */
export function isMerged(from: Lender | undefined): boolean {
  return process.platform !== "win32" && from?.streams.length === 3 && from.mergesOutput
}

function reopeningOf(from: Lender | undefined, descriptor: number): Reopening | undefined {
  const stream = from?.streams[descriptor]
  if (!stream) return undefined
  const path = `/proc/${from.pid}/fd/${descriptor}`
  try {
    // Another user's stream is closed to us, and in another container that pid is some other process.
    accessSync(path, (descriptor === 0 ? constants.R_OK : constants.W_OK) | (stream.isTerminal ? constants.W_OK : 0))
    if (readlinkSync(path) === stream.link) return { ...stream, descriptor, path }
  } catch {
    // It is relayed.
  }
  return undefined
}

async function drain(source: Socket, held: PassThrough): Promise<void> {
  const ended = finished(source, { writable: false }).then(
    () => true,
    () => true,
  )
  let wasHeldUp = true
  source.on("pause", () => (wasHeldUp = true))
  while (wasHeldUp && !source.destroyed) {
    wasHeldUp = source.isPaused()
    // After the timer, one more turn reads whatever came while the daemon was busy.
    if (await Promise.race([ended, delay(leftOpenMs).then(() => nextTurn(false))])) break
  }
  source.unpipe(held)
  await finished(held.end())
}
