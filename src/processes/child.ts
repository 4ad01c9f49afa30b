import { messageOf } from "../base/errors.ts"
import type { Protocol } from "../protocol/define.ts"
import { type Calls, ChannelClosed, openDoor } from "./channel.ts"
import { ProcessEnded } from "./killed.ts"
import { onOutput, outputDrained } from "./run.ts"
import { type Exit, type Launch, spawnOwned } from "./spawn.ts"

export type Ending = Exit & {
  /** The end of what it printed, which holds the runtime's report of a crash. */
  readonly lastOutput: string
}

/** A .NET child that speaks a protocol. When it ends, its calls reject with `ChildEnded`. */
export type Child<P extends Protocol> = Calls<P> & {
  readonly pid: number
  readonly ended: Promise<Ending>
  stop(): Promise<void>
}

export type ChildLaunch = Launch & { readonly onOutput?: (text: string, stream: "stdout" | "stderr") => void }

export class ChildEnded extends ProcessEnded {
  declare readonly ending: Ending

  constructor(host: string, ending: Ending) {
    super(`The ${host} host`, ending, ending.lastOutput)
  }
}

const startLimitMs = 60_000
const keptOutputLength = 8000

/** Starts a child, and waits until it has announced the right protocol version. */
export async function startChild<P extends Protocol>(protocol: P, launch: ChildLaunch): Promise<Child<P>> {
  const door = await openDoor(protocol)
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
  const channel = await Promise.race([door.channel, ended]).finally(() => {
    clearTimeout(tooSlow)
    void door.close()
  })
  if (!("request" in channel)) throw new ChildEnded(protocol.host, channel)
  // A descendant that inherited the socket could keep it open. After the timer, one more turn reads what is left.
  void ended.then(() => setTimeout(() => setImmediate(() => channel.close()), 200).unref())

  return {
    pid: spawned.process.pid ?? 0,
    ended,
    stop: () => spawned.kill(),
    on: (name, listener) => channel.on(name, listener),
    request: (method, params, signal) =>
      channel.request(method, params, signal).catch(async (error: unknown) => {
        if (!(error instanceof ChannelClosed)) throw error
        await spawned.kill()
        throw new ChildEnded(protocol.host, await ended)
      }),
  }
}
