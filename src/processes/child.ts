import { randomBytes } from "node:crypto"
import { mkdtemp, rm } from "node:fs/promises"
import { createServer, type Socket } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import {
  CancellationTokenSource,
  createMessageConnection,
  type MessageConnection,
  SocketMessageReader,
  SocketMessageWriter,
} from "vscode-jsonrpc/node"
import type { z } from "zod"
import { FsliveError, messageOf } from "../base/errors.ts"
import { type Protocol, versionOf } from "../protocol/define.ts"
import { onOutput, outputDrained } from "./run.ts"
import { describeExit, type Exit, type Launch, spawnOwned } from "./spawn.ts"

export type Ending = Exit & {
  /** The end of what it printed, which holds the runtime's report of a crash. */
  readonly lastOutput: string
}

/** A .NET child that speaks a protocol. */
export type Child<P extends Protocol> = {
  readonly pid: number
  readonly ended: Promise<Ending>
  /** An abort asks the child to stop. The call still settles with the child's answer, or with `ChildEnded`. */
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
  stop(): Promise<void>
}

export type ChildLaunch = Launch & { readonly onOutput?: (text: string, stream: "stdout" | "stderr") => void }

export class ChildEnded extends FsliveError {
  readonly ending: Ending

  constructor(host: string, ending: Ending) {
    super("unavailable", `The ${host} host ended with ${describeExit(ending)}. ${ending.lastOutput}`.trim())
    this.ending = ending
  }
}

const startLimitMs = 60_000
const keptOutputLength = 8000

/** Starts a child, and waits until it has announced the right protocol version. */
export async function startChild<P extends Protocol>(protocol: P, launch: ChildLaunch): Promise<Child<P>> {
  const door = await openDoor()
  const spawned = spawnOwned({ ...launch, env: { ...launch.env, FSLIVE_CHANNEL: door.address } })
  let lastOutput = ""
  onOutput(spawned, (text, stream) => {
    lastOutput = (lastOutput + text).slice(-keptOutputLength)
    launch.onOutput?.(text, stream)
  })
  const ended = spawned.exited.then(
    async (exit): Promise<Ending> => (await outputDrained(spawned), { ...exit, lastOutput }),
    (error: unknown): Ending => ({ code: null, signal: null, lastOutput: messageOf(error) }),
  )
  const tooSlow = setTimeout(() => void spawned.kill(), startLimitMs)
  const greeting = await Promise.race([door.visitor.then(greet), ended])
  clearTimeout(tooSlow)
  await door.close()
  if (!("connection" in greeting)) throw new ChildEnded(protocol.host, greeting)
  const { connection, version, closed } = greeting
  if (version !== versionOf(protocol)) {
    await spawned.kill()
    throw new FsliveError("unavailable", `The ${protocol.host} host speaks another protocol. Run fslive stop.`)
  }
  // Messages that the child sent before it died are still delivered.
  let gone = false
  void Promise.all([ended, closed]).then(() => ((gone = true), connection.dispose()))

  return {
    pid: spawned.process.pid ?? 0,
    ended,
    stop: () => spawned.kill(),
    on: (name, listener) => void (gone || connection.onNotification(name, listener)),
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
          throw new FsliveError("unavailable", `The ${protocol.host} host failed: ${messageOf(error)}`)
        await spawned.kill()
        throw new ChildEnded(protocol.host, await ended)
      } finally {
        signal?.removeEventListener("abort", cancel)
      }
    },
  }
}

const requestCancelled = -32800
const handlerThrew = -32603

type Greeting = { connection: MessageConnection; version: string; closed: Promise<void> }

function greet(socket: Socket): Promise<Greeting> {
  const connection = createMessageConnection(new SocketMessageReader(socket), new SocketMessageWriter(socket))
  const closed = new Promise<void>((resolve) => socket.once("close", () => setTimeout(resolve, 50)))
  return new Promise((resolve) => {
    connection.onNotification("hello", ({ version }: { version: string }) => resolve({ connection, version, closed }))
    connection.listen()
  })
}

type Door = { address: string; visitor: Promise<Socket>; close(): Promise<void> }

/** Listens for one connection, at an address that only this user can reach or guess. */
async function openDoor(): Promise<Door> {
  // A socket's path is limited to about 100 bytes, which the daemon's home may exceed.
  const folder = process.platform === "win32" ? undefined : await mkdtemp(join(shortTemporaryFolder(), "fslive-"))
  const address = folder ? join(folder, "channel") : `fslive-${randomBytes(16).toString("hex")}`
  const server = createServer()
  const visitor = new Promise<Socket>((resolve) => server.once("connection", resolve))
  await new Promise<void>((resolve, reject) =>
    server.once("error", reject).listen(folder ? address : `\\\\.\\pipe\\${address}`, resolve),
  )
  return {
    address,
    visitor,
    close: async () => {
      server.close()
      if (folder) await rm(folder, { recursive: true, force: true })
    },
  }
}

function shortTemporaryFolder(): string {
  return Buffer.byteLength(tmpdir()) < 70 ? tmpdir() : "/tmp"
}
