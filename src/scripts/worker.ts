import { mkdir, mkdtemp, rm } from "node:fs/promises"
import { join } from "node:path"
import { messageOf } from "../base/errors.ts"
import { log, type Progress } from "../base/log.ts"
import { type Channel, ChannelClosed, openDoor } from "../processes/channel.ts"
import { ensureHost } from "../processes/host-build.ts"
import { ProcessEnded } from "../processes/killed.ts"
import type { Sdk } from "../processes/sdk.ts"
import { type Spawned, spawnOwned } from "../processes/spawn.ts"
import { replProtocol } from "../protocol/repl.ts"
import { prepareLaunch, type Top } from "../sessions/launch.ts"
import type { Variables } from "./configuration-file.ts"
import { inPlaceOfOurs } from "./environment.ts"

export type Recipe = {
  readonly sdk: Sdk
  /** For F# Interactive. */
  readonly arguments: readonly string[]
  readonly variables: Variables
  /** The projects that the script can use. */
  readonly tops: readonly Top[]
}

/** A process of F# Interactive that has run nothing, and will do one job. Nothing reads its output yet. */
export type ScriptWorker = Spawned & {
  readonly channel: Channel<typeof replProtocol>
  /** Those that it started with. */
  readonly variables: Variables
}

export async function startWorker(recipe: Recipe, scratchDirectory: string, progress: Progress): Promise<ScriptWorker> {
  const { sdk, tops, variables } = recipe
  const hostDirectory = await ensureHost({ host: "Repl", sdk }, progress)
  await mkdir(scratchDirectory, { recursive: true })
  const directory = await mkdtemp(join(scratchDirectory, "worker-"))
  const { args, references } = await prepareLaunch({
    ...recipe,
    hostDirectory,
    directory,
    images: [],
    environment: {},
  })
  const door = await openDoor(replProtocol)
  const env = { ...inPlaceOfOurs(variables), FSLIVE_CHANNEL: door.address }
  const launch = { command: sdk.dotnet, args: [...args, "--script"], cwd: directory, env }
  const spawned = spawnOwned({ ...launch, hasStdin: true, sparesDescendants: true, runsUserCode: true })
  spawned.process.stdin?.on("error", () => {})
  void spawned.exited
    .then(() => rm(directory, { recursive: true, force: true, maxRetries: 5 }))
    .catch((error: unknown) => log(`A script's worker did not start or was not cleared away: ${messageOf(error)}`))
  try {
    const channel = await Promise.race([door.channel, spawned.exited]).finally(() => void door.close())
    if (!("request" in channel)) {
      const said = String(spawned.process.stderr?.read() ?? "")
      throw new ProcessEnded("F# Interactive", channel, said)
    }
    await channel.request("prepareScript", {
      references,
      images: tops.flatMap((top) => top.build.images.map((image) => join(top.directory, `${image.assemblyName}.dll`))),
      arguments: [...recipe.arguments],
      baseDirectory: tops[0]?.directory ?? join(sdk.directory, "FSharp"),
      temporaryDirectory: directory,
    })
    return { ...spawned, channel, variables }
  } catch (error) {
    await spawned.kill()
    throw error instanceof ChannelClosed ? new ProcessEnded("F# Interactive", await spawned.exited) : error
  }
}
