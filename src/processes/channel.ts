import type { Socket } from "node:net"
import { setImmediate as nextTurn } from "node:timers/promises"
import {
  CancellationTokenSource,
  createMessageConnection,
  SocketMessageReader,
  SocketMessageWriter,
} from "vscode-jsonrpc/node"
import type { z } from "zod"
import { FsliveError, messageOf } from "../base/errors.ts"
import { systemFaultIn } from "../base/system-faults.ts"
import { type Protocol, versionOf } from "../protocol/define.ts"
import { listenPrivately } from "./private-socket.ts"

/** The calls of a protocol. */
export type Calls<P extends Protocol> = {
  /** An abort asks the other end to stop. The call still settles with its answer, or with its end. */
  request<M extends keyof P["requests"] & string>(
    method: M,
    params: z.infer<P["requests"][M]["params"]>,
    signal?: AbortSignal,
  ): Promise<z.infer<P["requests"][M]["result"]>>
  /** Sets the one listener for a notification. */
  on<N extends keyof P["notifications"] & string>(
    name: N,
    listener: (params: z.infer<P["notifications"][N]>) => void,
  ): void
}

/** A connection to .NET code. Closing it ends the process at the other end. */
export type Channel<P extends Protocol> = Calls<P> & { readonly closed: Promise<void>; close(): void }

/** Listens for one connection, at an address that only this user can reach or guess. */
export type Door<P extends Protocol> = {
  readonly address: string
  /** Rejects when the visitor speaks another version. It never settles if nobody comes. */
  readonly channel: Promise<Channel<P>>
  close(): Promise<void>
}

export class ChannelClosed extends FsliveError {}

const requestCancelled = -32800
const handlerThrew = -32603
const inputOutputFailure = /\b(IOException|UnauthorizedAccessException|ArgumentOutOfRangeException): .*/
/** The library takes a turn of the event loop to decode each message, and another to hand it over. */
const quietTurns = 5

export async function openDoor<P extends Protocol>(protocol: P): Promise<Door<P>> {
  const { address, visitor, close } = await listenPrivately()
  return { address, channel: visitor.then((socket) => greet(protocol, socket)), close }
}

async function greet<P extends Protocol>(protocol: P, socket: Socket): Promise<Channel<P>> {
  const reader = new SocketMessageReader(socket)
  // Its timer would go on for ever after a process that ended in the middle of a message.
  reader.partialMessageTimeout = 0
  let delivered = 0
  const connection = createMessageConnection(reader, new SocketMessageWriter(socket), undefined, {
    messageStrategy: { handleMessage: (message, deliver) => (delivered++, deliver(message)) },
  })
  // Messages that were sent before the end are still delivered, however many wait and however busy the machine is.
  const closed = new Promise((resolve) => socket.once("close", resolve)).then(async () => {
    for (let quiet = 0; quiet < quietTurns;) {
      const before = delivered
      await nextTurn()
      quiet = delivered === before ? quiet + 1 : 0
    }
    connection.dispose()
  })
  const { version } = await new Promise<{ version: string }>((resolve) => {
    connection.onNotification("hello", resolve)
    connection.listen()
  })
  if (version !== versionOf(protocol)) {
    socket.destroy()
    throw new FsliveError("unavailable", `The ${protocol.host} host speaks another protocol. Run fslive stop.`)
  }
  return {
    closed,
    close: () => void socket.destroy(),
    on: (name, listener) => void (socket.destroyed || connection.onNotification(name, listener)),
    request: async (method, params, signal) => {
      signal?.throwIfAborted()
      const cancellation = new CancellationTokenSource()
      const cancel = (): void => cancellation.cancel()
      signal?.addEventListener("abort", cancel)
      try {
        return await connection.sendRequest(method, params, cancellation.token)
      } catch (error) {
        const { code } = error as { code?: unknown }
        if (code === requestCancelled) throw new FsliveError("cancelled", `${method} was cancelled.`)
        if (code === handlerThrew)
          throw (
            systemFaultIn(inputOutputFailure.exec(messageOf(error))?.[0] ?? "") ??
            new FsliveError("unavailable", `The ${protocol.host} host failed: ${messageOf(error)}`)
          )
        throw new ChannelClosed("unavailable", `The process of the ${protocol.host} host has ended.`)
      } finally {
        signal?.removeEventListener("abort", cancel)
      }
    },
  }
}
