import { randomUUID } from "node:crypto"
import { changedVersions } from "../compiler/pieces.ts"
import type { CaseResult } from "../protocol/test-host.ts"
import { obstacleTo } from "../reload/live-code.ts"
import type { Unlinked } from "../workspace/generation.ts"
import type { Patching } from "./attempt.ts"
import type { Inputs } from "./selection/ledger.ts"
import type { Judge } from "./selection/outdated.ts"
import type { CodeMap, Prober } from "./selection/prober.ts"
import type { TestHost } from "./test-host.ts"

const frameMark = /fslive-frame:([^/\n]+)\/(\d+)\/(-?\d+)/g
const markedFrame = new RegExp(` in ${frameMark.source}`, "g")

/** A host that has run tests, and stays to run more. It follows the builds by patches, while its state cannot be stale. */
export class PatchedHost {
  readonly host: TestHost
  readonly #program = randomUUID()
  readonly #loaded: CodeMap
  readonly #inputs: Inputs
  readonly #known: Promise<unknown>
  /** What its code has been brought to. */
  #current: CodeMap["images"]
  #hasEnded = false

  /** `map` is of the whole images that it has loaded. */
  constructor(host: TestHost, map: CodeMap, inputs: Inputs) {
    this.host = host
    this.#loaded = map
    this.#inputs = inputs
    this.#current = map.images
    this.#known = map.differ.request("host", { program: this.#program, images: map.images.map(({ path }) => path) })
    this.#known.catch(() => {})
    void host.child.ended.then(() => (this.#hasEnded = true))
  }

  /** Does the slow part of the first patch ahead of time. */
  prepare(): void {
    this.#known.then(() => this.#loaded.differ.request("prepare", { program: this.#program })).catch(() => {})
  }

  /** Whether all that it has worked out so far would come out the same for this build. */
  canTake(build: Unlinked, map: CodeMap, judge: Judge): boolean {
    const before = this.#loaded.images.map(({ image }) => image)
    const after = map.images.map(({ image }) => image)
    const changed = after.filter((_, index) => map.images[index]?.code !== this.#loaded.images[index]?.code)
    const run = { inputs: this.#inputs, host: "patched", startUp: this.host.past.startUp, problems: [] } as const
    return (
      !this.#hasEnded &&
      map.differ === this.#loaded.differ &&
      map.members === this.#loaded.members &&
      map.initialisers === this.#loaded.initialisers &&
      !judge.ofRun(run) &&
      !obstacleTo(before, after, changed, build.generation.solution.projects)
    )
  }

  /** The deltas for its next run. Unless it is cancelled, a rejection leaves the host of no more use. */
  async advance(build: Unlinked, map: CodeMap, prober: Prober): Promise<Patching> {
    await this.#known
    const steps = build.members.map(async (member, index) => {
      const { image, makeup } = this.#current[index] ?? {}
      const isSame = image === member.output || changedVersions(makeup, member.makeup)?.length === 0
      return isSame ? null : (await prober.stepTo(member, makeup, build)).path
    })
    const request = { program: this.#program, images: await Promise.all(steps) }
    const { deltas, edited, refusal } = await map.differ.request("advance", request)
    if (refusal) throw new Error(refusal)
    this.#current = map.images
    // Start-up code that now makes another closure has left the old one where tests would find it.
    if (edited.some((probe) => this.host.past.startUp.includes(probe))) throw new Error("start-up code would change")
    return { deltas, withLines: (results) => Promise.all(results.map((result) => this.#withLines(result))) }
  }

  async dispose(): Promise<void> {
    this.#loaded.differ.request("forget", { images: [], programs: [this.#program] }).catch(() => {})
    await this.host.dispose()
  }

  async #withLines(result: CaseResult): Promise<CaseResult> {
    const marks = [...`${result.message}\n${result.stackTrace}`.matchAll(frameMark)]
    if (marks.length === 0) return result
    const frames = marks.map(([, assembly = "", token, offset]) => ({
      assembly,
      token: Number(token),
      offset: Number(offset),
    }))
    const { positions } = await this.#loaded.differ.request("locateProbed", { program: this.#program, frames })
    const places = new Map(marks.map(([mark], index) => [` in ${mark}`, positions[index]]))
    const placed = (text: string | null): string | null =>
      text?.replace(markedFrame, (mark) => {
        const place = places.get(mark)
        return place ? ` in ${place.file}:line ${place.line}` : ""
      }) ?? null
    return { ...result, message: placed(result.message), stackTrace: placed(result.stackTrace) }
  }
}
