import { randomUUID } from "node:crypto"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { messageOf } from "../base/errors.ts"
import { log, type Progress } from "../base/log.ts"
import { outputsOf } from "../compiler/compilation.ts"
import { changedVersions, type Makeup } from "../compiler/pieces.ts"
import { type Channel, type Door, openDoor } from "../processes/channel.ts"
import { ensureHost } from "../processes/host-build.ts"
import type { Image, Project, Solution } from "../projects/project.ts"
import { type Frame, type Patch, patcherProtocol, type Position } from "../protocol/patch.ts"
import type { Unlinked } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { type Differ, differOf } from "./differ.ts"

export type PatchOutcome =
  /** The new code is the same as the old. */
  | { readonly kind: "unchanged" }
  | {
      readonly kind: "patched"
      /** The functions and values that changed. */
      readonly edits: readonly string[]
      /** Named types that were removed or changed shape, as reflection spells them. */
      readonly replacedTypes: readonly string[]
      /** With the survey `closures`: those that were replaced, and that a value may still hold with their old code. */
      readonly heldClosures: readonly string[]
      readonly phases: Readonly<Record<string, number>>
    }
  /** The process is as it was, and a later build may still be patched in. */
  | { readonly kind: "refused"; readonly reason: string }
  /** The process has old code and new, and must be replaced. */
  | { readonly kind: "broken"; readonly reason: string }

/**
 * When to look for threads in old code and for values of old types. `after` lets work that is under way finish, but
 * what it finds costs the process. `before` leaves the process untouched. A REPL keeps old values on purpose, so
 * `closures` only names those that are still held.
 */
export type Survey = "after" | "before" | "closures"

export type LiveCodeOptions = {
  readonly workspace: Workspace
  readonly solution: Solution
  /** What the process will load, each after those it references. */
  readonly images: readonly Image[]
  /** Of those images, for `followEdit`. */
  readonly makeups?: readonly (Makeup | undefined)[]
  /** The target framework that the process runs on. */
  readonly framework: string
  /** An app has start-up code that cannot run again. A REPL does not. */
  readonly isApp: boolean
  readonly progress: Progress
}

/** What the differ gets, and what the process is on afterwards. */
type Step = {
  readonly paths: (string | null)[]
  readonly arePieces: boolean
  readonly images: readonly Image[]
  readonly makeups: readonly (Makeup | undefined)[]
}

type Patcher = Channel<typeof patcherProtocol>

const patienceMs = 400
const connectLimitMs = 10_000
const applyLimitMs = 10_000

/** The code of one process, which follows the builds by patches. */
export class LiveCode {
  /** For the process's `DOTNET_STARTUP_HOOKS`. */
  readonly hook: string
  /** The rest of what the process needs. */
  readonly environment: Readonly<Record<string, string>>
  readonly #program = randomUUID()
  readonly #door: Door<typeof patcherProtocol>
  readonly #read: () => Promise<Differ>
  #differ: Promise<Differ> | undefined
  /** What the process is on. One that it took as a piece may have no file. */
  #images: readonly Image[]
  #makeups: readonly (Makeup | undefined)[]
  #whyBroken: string | undefined
  #closed = false
  #onEnded = (): void => {}
  /** The only news of a process that ended before its patcher had connected. */
  readonly #ended = new Promise<never>(
    (_, reject) => (this.#onEnded = () => reject(new Error("its process has ended"))),
  )

  /** Call it before the process starts, while the images are fresh. */
  static async prepare(options: LiveCodeOptions): Promise<LiveCode> {
    const { workspace, solution, framework, progress } = options
    const recipe = { host: "Patcher", sdk: solution.sdk, properties: { HostFramework: framework } }
    const [folder, differ] = await Promise.all([
      ensureHost(recipe, progress),
      differOf(workspace, solution.sdk, progress),
    ])
    return new LiveCode(options, join(folder, "Fslive.Patcher.dll"), await openDoor(patcherProtocol), differ)
  }

  private constructor(
    { images, makeups = [], isApp }: LiveCodeOptions,
    hook: string,
    door: Door<typeof patcherProtocol>,
    differ: Differ,
  ) {
    this.hook = hook
    this.#door = door
    this.#images = images
    this.#makeups = makeups
    this.environment = {
      DOTNET_MODIFIABLE_ASSEMBLIES: "debug",
      FSLIVE_PATCH_CHANNEL: door.address,
      FSLIVE_PATCH_ASSEMBLIES: images.map(({ assemblyName }) => assemblyName).join("/"),
    }
    const paths = images.map(({ path }) => path)
    this.#read = () => differ.request("open", { program: this.#program, images: paths, isApp }).then(() => differ)
    if (isApp) this.readImages()
    void door.channel.then(
      (patcher) => (this.#closed && patcher.close(), door.close()),
      () => door.close(),
    )
  }

  /** Brings the process to a newer build. Calls must not overlap. */
  async follow(solution: Solution, images: readonly Image[], survey: Survey): Promise<PatchOutcome> {
    const step = { paths: images.map(({ path }) => path), arePieces: false, images, makeups: [] }
    return this.#withoutPatch(solution, images) ?? this.#take(step, survey, {})
  }

  /** The same, from pieces where they will do, which spares linking and comparing the whole. */
  async followEdit(build: Unlinked, survey: Survey): Promise<PatchOutcome> {
    const { generation, members } = build
    const [images, makeups] = [outputsOf(members), members.map(({ makeup }) => makeup)]
    const settled = this.#withoutPatch(generation.solution, images)
    if (settled) return settled
    const phases = {}
    const pieces = await timedIn(phases)("link", this.#piecesOf(build))
    const quick = pieces && (await this.#take({ paths: pieces, arePieces: true, images, makeups }, survey, phases))
    const whole = { paths: images.map(({ path }) => path), arePieces: false, images, makeups }
    const outcome =
      quick && quick.kind !== "refused"
        ? quick
        : await timedIn(phases)("link whole", build.link()).then(() => this.#take(whole, survey, phases))
    if (outcome.kind === "broken") this.#whyBroken = outcome.reason
    return outcome
  }

  /** The current source positions of frames, which the runtime no longer knows once a project has been patched. */
  async locate(frames: Frame[]): Promise<(Position | null)[]> {
    return (await (await this.#opened()).request("locate", { program: this.#program, frames })).positions
  }

  /** Makes the pages that a web app has served reload themselves. */
  refreshBrowsers(): void {
    this.#door.channel.then((patcher) => patcher.request("refreshBrowsers", {})).catch(() => {})
  }

  /** Has the differ read what the process loaded. That takes much memory, so a REPL's standby puts it off until it is used. */
  readImages(): void {
    this.#opened().catch(() => {})
  }

  noteEnded(): void {
    this.#ended.catch(() => {})
    this.#onEnded()
  }

  /** Ends the process too, if it still runs. */
  async close(): Promise<void> {
    this.#closed = true
    this.#door.channel.then((patcher) => patcher.close()).catch(() => {})
    this.#differ?.then((differ) => differ.request("close", { program: this.#program })).catch(() => {})
    await this.#door.close()
  }

  #opened(): Promise<Differ> {
    return (this.#differ ??= this.#read())
  }

  #withoutPatch({ projects }: Solution, images: readonly Image[]): PatchOutcome | undefined {
    if (this.#whyBroken) return { kind: "broken", reason: this.#whyBroken }
    const changed = images.filter((image, index) => image.id !== this.#images[index]?.id)
    if (changed.length === 0 && images.length === this.#images.length) return { kind: "unchanged" }
    const obstacle = obstacleTo(this.#images, images, changed, projects)
    return obstacle ? { kind: "refused", reason: obstacle } : undefined
  }

  async #piecesOf({ members }: Unlinked): Promise<(string | null)[] | undefined> {
    const changes = members.map(({ output, makeup }, index) =>
      output.id === this.#images[index]?.id ? [] : changedVersions(this.#makeups[index], makeup),
    )
    if (changes.includes(undefined)) return undefined
    const pieces = await Promise.all(
      members.map(async ({ pieceSince }, index) =>
        changes[index]?.length ? pieceSince?.(this.#makeups[index]) : null,
      ),
    )
    return pieces.every((piece) => piece !== undefined) ? pieces : undefined
  }

  async #take(step: Step, survey: Survey, phases: Record<string, number>): Promise<PatchOutcome> {
    const timed = timedIn(phases)
    let kind: "refused" | "broken" = "refused"
    try {
      const [differ, patcher] = await Promise.all([
        this.#opened(),
        within(connectLimitMs, Promise.race([this.#door.channel, this.#ended]), "the process did not load the patcher"),
      ])
      const { patch, refusal } = await timed("diff", this.#plan(differ, patcher, step))
      if (!patch) return { kind, reason: refusal ?? "" }
      const early = survey === "before" ? await timed("survey", leftIn(patcher, patch, false)) : undefined
      if (early) return { kind, reason: early }

      kind = "broken"
      const { deltas, initialisers, edits, replacedTypes } = patch
      if (deltas.length > 0) {
        const applying = patcher.request("apply", { deltas, initialisers })
        const { failure } = await timed(
          "apply",
          within(
            applyLimitMs,
            applying,
            `computing ${initialisers.map(({ label }) => label).join(", ")} did not finish`,
          ),
        )
        if (failure) return { kind, reason: failure }
      }
      await differ.request("commit", { program: this.#program })
      this.#images = step.images
      this.#makeups = step.makeups
      const late = survey === "after" ? await timed("survey", leftIn(patcher, patch, true)) : undefined
      if (late) return { kind, reason: late }
      const heldClosures = survey === "closures" ? await timed("survey", heldAmong(patcher, patch)) : []
      return deltas.length > 0 || replacedTypes.length > 0
        ? { kind: "patched", edits, replacedTypes, heldClosures, phases }
        : { kind: "unchanged" }
    } catch (error) {
      log(`Patching failed. ${messageOf(error)}`)
      return { kind, reason: messageOf(error).split("\n")[0] ?? "" }
    }
  }

  async #plan(
    differ: Differ,
    patcher: Patcher,
    { paths, arePieces }: Step,
  ): Promise<{ patch: Patch | null; refusal: string | null }> {
    const history = await patcher.request("history", {})
    return differ.request("plan", { program: this.#program, images: paths, arePieces, history })
  }
}

/** Why a process with the first images cannot be patched to the second, if so. */
export function obstacleTo(
  before: readonly Image[],
  after: readonly Image[],
  changed: readonly Image[],
  projects: readonly Project[],
): string | undefined {
  const names = (images: readonly Image[]): string => images.map(({ assemblyName }) => assemblyName).join("/")
  if (names(before) !== names(after)) return "the project references changed"
  for (const { name, language, compilerArguments } of projects.filter(({ id }) =>
    changed.some((image) => image.project === id),
  )) {
    if (language !== "F#") return `${name} changed, and it is not an F# project`
    if (!compilerArguments.includes("--optimize-")) return `${name} changed, and it is compiled with optimisation`
  }
  return undefined
}

function timedIn(phases: Record<string, number>): <T>(phase: string, work: Promise<T>) => Promise<T> {
  return (phase, work) => {
    const startedAt = performance.now()
    return work.finally(() => (phases[phase] = (phases[phase] ?? 0) + performance.now() - startedAt))
  }
}

/** Why old code could still answer, if it could. */
async function leftIn(patcher: Patcher, { leftovers }: Patch, isApplied: boolean): Promise<string | undefined> {
  if (leftovers.methods.length + leftovers.types.length + leftovers.releases.length === 0) return undefined
  const { running, live } = await patcher.request("survey", { leftovers, isApplied, patienceMs })
  if (running[0]) return `${running[0].label} changed while it is running`
  return live[0] && `${live[0].label} changed, and a live value has its old form`
}

async function heldAmong(patcher: Patcher, { leftovers, replacedClosures: types }: Patch): Promise<string[]> {
  if (types.length === 0) return []
  const request = { leftovers: { methods: [], releases: leftovers.releases, types }, isApplied: true, patienceMs: 0 }
  // When the heap cannot be searched, any of them may be held.
  const { live } = await patcher.request("survey", request).catch(() => ({ live: types }))
  return live.map(({ label }) => label)
}

async function within<T>(milliseconds: number, work: Promise<T>, complaint: string): Promise<T> {
  const timer = new AbortController()
  const late = delay(milliseconds, undefined, { signal: timer.signal }).then(() =>
    Promise.reject(new Error(`${complaint} in ${milliseconds / 1000} s`)),
  )
  return Promise.race([work, late]).finally(() => timer.abort())
}
