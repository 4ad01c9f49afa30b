import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import type { Build } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { type HostProgram, startTestHost, type TestHost } from "./test-host.ts"

type Waiting = { readonly host: Promise<TestHost | undefined>; readonly hurry: AbortController }

/** One project's next test host, started and warmed up before it is needed. */
export class Standby {
  readonly #workspace: Workspace
  #waiting: Waiting | undefined

  constructor(workspace: Workspace) {
    this.#workspace = workspace
  }

  /** `assemblies` are packages that the last run loaded. */
  prepare(build: Build, program: HostProgram, assemblies: readonly string[]): void {
    if (this.#waiting || this.#workspace.closed.aborted) return
    const hurry = new AbortController()
    const host = this.#warmUp(build, program, assemblies, hurry.signal).catch((error: unknown) => {
      if (!this.#workspace.closed.aborted) log(`No standby for ${build.project.name}: ${messageOf(error)}`)
      return undefined
    })
    this.#waiting = { host, hurry }
  }

  /** A host for this build, which is now the caller's to dispose of. */
  async take(build: Build, program: HostProgram): Promise<TestHost> {
    const host = await this.#claim()
    if (host?.program === program && host.folder.accepts(build) && (await isAlive(host))) {
      try {
        await host.folder.install(build)
        return host
      } catch (error) {
        log(`The standby of ${build.project.name} could not take the new build: ${messageOf(error)}`)
      }
    }
    await host?.dispose()
    return startTestHost(this.#workspace, build, program)
  }

  async discard(): Promise<void> {
    await (await this.#claim())?.dispose()
  }

  async #claim(): Promise<TestHost | undefined> {
    const waiting = this.#waiting
    this.#waiting = undefined
    waiting?.hurry.abort()
    return waiting?.host
  }

  async #warmUp(build: Build, program: HostProgram, names: readonly string[], hurry: AbortSignal): Promise<TestHost> {
    const host = await startTestHost(this.#workspace, build, program)
    const users = new Set(build.images.map(({ assemblyName }) => assemblyName))
    const tooSlow = setTimeout(() => void host.child.stop(), warmUpLimitMs)
    try {
      if (!hurry.aborted)
        await host.child.request("warmUp", { assemblies: names.filter((name) => !users.has(name)) }, hurry)
      return host
    } catch (error) {
      await host.dispose()
      throw error
    } finally {
      clearTimeout(tooSlow)
    }
  }
}

const warmUpLimitMs = 60_000

async function isAlive({ child }: TestHost): Promise<boolean> {
  // A promise that has settled wins the race.
  return (await Promise.race([child.ended, Promise.resolve("alive")])) === "alive"
}
