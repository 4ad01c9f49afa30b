import { once } from "node:events"
import { type AddressInfo, createServer, type Socket } from "node:net"
import { setTimeout as delay } from "node:timers/promises"
import { wasKilled } from "../../processes/killed.ts"
import { onOutput, outputDrained } from "../../processes/run.ts"
import { describeExit, type Launch, spawnOwned } from "../../processes/spawn.ts"
import { CrashReport } from "../interruptions.ts"
import { RunnerEnded } from "./runner.ts"

export const loopback = "127.0.0.1"
const keptOutputLength = 4000
/** For the clean-up that a program's own `main` does after its tests. */
const exitLimitMs = 5000

/** Starts a runner that calls back on a port, which is the only way that either kind offers, and talks to it. */
export async function withPeer<T>(
  launchFor: (port: number) => Launch,
  signal: AbortSignal,
  talk: (socket: Socket) => Promise<T>,
): Promise<T> {
  const server = createServer({ noDelay: true }).listen(0, loopback)
  await once(server, "listening")
  const spawned = spawnOwned({ ...launchFor((server.address() as AddressInfo).port), runsUserCode: true })
  const stop = (): void => void spawned.kill()
  const report = new CrashReport()
  let lastOutput = ""
  let peer: Socket | undefined
  onOutput(spawned, (text, stream) => {
    lastOutput = (lastOutput + text).slice(-keptOutputLength)
    if (stream === "stderr") report.add(text)
  })
  const ended = spawned.exited.then(async (exit): Promise<never> => {
    await outputDrained(spawned)
    const hadConnected = peer !== undefined
    throw new RunnerEnded({
      hadConnected,
      exit: describeExit(exit),
      wasKilled: wasKilled(exit),
      crashReport: report.text,
      lastOutput,
    })
  })
  const talked = new Promise<Socket>((resolve) => server.once("connection", resolve)).then((socket) => {
    server.close()
    peer = socket.on("error", () => {})
    return talk(socket)
  })
  signal.addEventListener("abort", stop)
  if (signal.aborted) stop()
  try {
    const answer = await Promise.race([talked, ended])
    await Promise.race([spawned.exited, delay(exitLimitMs, null, { ref: false })])
    return answer
  } finally {
    signal.removeEventListener("abort", stop)
    server.close()
    await spawned.kill()
    peer?.destroy()
  }
}
