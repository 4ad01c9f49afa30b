import { setTimeout as delay } from "node:timers/promises"
import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import type { Build } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { RanStaleCode } from "./attempt.ts"
import { type HostProgram, startTestHost, type TestHost } from "./test-host.ts"

type Used<T> = { readonly result: T; readonly isWhole: boolean; readonly stays: boolean }
type Waiting = { readonly host: Promise<TestHost | undefined>; isWanted: boolean }

const warmUpLimitMs = 60_000
const profileLimitMs = 2000
/** With more test projects, most would have a standby that is never used. */
const mostEagerProjects = 2

/** One project's new hosts. The next is started and warmed up before it is needed. */
export class Standby {
  readonly #workspace: Workspace
  #waiting: Waiting | undefined
  #profile: { readonly program: HostProgram; readonly content: Buffer } | undefined
  #trustsProfiles = true
  #uses = 0
  #retired: Promise<unknown> = Promise.resolve()

  constructor(workspace: Workspace) {
    this.#workspace = workspace
  }

  prepare(build: Build, program: HostProgram): void {
    if (this.#waiting || this.#workspace.closed.aborted) return
    const testProjects = build.generation.solution.projects.filter(({ isTestProject }) => isTestProject)
    if (this.#uses < 2 && testProjects.length > mostEagerProjects) return
    const waiting: Waiting = {
      isWanted: false,
      host: this.#retired
        .then(() => this.#warmUp(build, program, () => waiting.isWanted))
        .catch((error: unknown) => {
          if (!this.#workspace.closed.aborted) log(`No standby for ${build.project.name}: ${messageOf(error)}`)
          return undefined
        }),
    }
    this.#waiting = waiting
  }

  /** Lends a host for a run, or for good. A run of the whole suite is the model for what later hosts compile ahead. */
  async use<T>(build: Build, program: HostProgram, run: (host: TestHost) => Promise<Used<T>>): Promise<T> {
    this.#uses++
    const host = await this.#take(build, program)
    try {
      const { result, isWhole, stays } = await run(host)
      this.#retired = this.#learnFrom(host, isWhole || this.#profile?.program !== program).then(() =>
        stays ? undefined : host.dispose(),
      )
      return result
    } catch (error) {
      await host.dispose()
      if (!(error instanceof RanStaleCode && this.#profile)) throw error
      // A package that refers to one of the user's projects can make the profile load it too soon.
      log(`${build.project.name} is no longer compiled ahead: ${error.message}`)
      this.#profile = undefined
      this.#trustsProfiles = false
      return this.use(build, program, run)
    }
  }

  async discard(): Promise<void> {
    await (await this.#claim())?.dispose()
  }

  async #take(build: Build, program: HostProgram): Promise<TestHost> {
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
    return this.#start(build, program)
  }

  async #claim(): Promise<TestHost | undefined> {
    const waiting = this.#waiting
    this.#waiting = undefined
    if (waiting) waiting.isWanted = true
    return waiting?.host
  }

  #start(build: Build, program: HostProgram): Promise<TestHost> {
    this.#workspace.closed.throwIfAborted()
    const profile = this.#profile?.program === program ? this.#profile.content : undefined
    return startTestHost(this.#workspace, build, program, profile)
  }

  async #warmUp(build: Build, program: HostProgram, isWanted: () => boolean): Promise<TestHost> {
    const host = await this.#start(build, program)
    const tooSlow = setTimeout(() => void host.child.stop(), warmUpLimitMs)
    try {
      if (!isWanted()) await host.child.request("warmUp", {})
      return host
    } catch (error) {
      await host.dispose()
      throw error
    } finally {
      clearTimeout(tooSlow)
    }
  }

  async #learnFrom(host: TestHost, wantsProfile: boolean): Promise<void> {
    if (wantsProfile && this.#trustsProfiles && (await isAlive(host))) {
      const tooSlow = delay(profileLimitMs, undefined, { ref: false })
      const content = await Promise.race([host.profile().catch(() => undefined), tooSlow])
      if (content) this.#profile = { program: host.program, content }
    }
  }
}

async function isAlive({ child }: TestHost): Promise<boolean> {
  // A promise that has settled wins the race.
  return (await Promise.race([child.ended, Promise.resolve("alive")])) === "alive"
}
