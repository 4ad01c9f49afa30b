import { finished } from "node:stream/promises"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../base/errors.ts"
import { limits } from "../base/limits.ts"
import { type Exit, type Launch, type Spawned, spawnOwned } from "./spawn.ts"

export type Finished = {
  readonly ok: boolean
  /** Standard output and standard error, as they arrived. */
  readonly output: string
  readonly exit: Exit
}

/** Runs a command to its end. An abort ends it and rejects. */
export async function runToEnd(launch: Launch, signal?: AbortSignal): Promise<Finished> {
  signal?.throwIfAborted()
  const spawned = spawnOwned(launch)
  const output = keepOutput(spawned)
  const abort = (): void => void spawned.kill()
  signal?.addEventListener("abort", abort)
  try {
    const exit = await spawned.exited
    await outputDrained(spawned)
    if (signal?.aborted) throw new FsliveError("cancelled", `${launch.command} was cancelled.`)
    return { ok: exit.code === 0, exit, output: output() }
  } finally {
    signal?.removeEventListener("abort", abort)
  }
}

/** The returned function gives the end of what the process has printed. */
export function keepOutput(spawned: Spawned): () => string {
  const kept = limits.commandOutputCharacters
  let output = ""
  onOutput(spawned, (text) => {
    output += text
    if (output.length > 2 * kept) output = output.slice(-kept)
  })
  return () => output.slice(-kept)
}

export function onOutput(spawned: Spawned, listener: (text: string, stream: "stdout" | "stderr") => void): void {
  for (const stream of ["stdout", "stderr"] as const)
    spawned.process[stream]?.setEncoding("utf8").on("data", (text: string) => listener(text, stream))
}

/** Waits for an ended process's last output. A descendant that escaped with the pipes is not waited for. */
export async function outputDrained({ process: { stdout, stderr } }: Spawned): Promise<void> {
  const streams = [stdout, stderr].filter((stream) => stream !== null)
  await Promise.race([Promise.allSettled(streams.map((stream) => finished(stream))), delay(1000, null, { ref: false })])
  for (const stream of streams) stream.destroy()
}
