import { readdir } from "node:fs/promises"
import { isCancellation, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { throwIfSystemFault } from "../base/system-faults.ts"
import { isKill } from "../processes/killed.ts"
import { unlessAborted } from "../sessions/turns.ts"
import type { Build, Unlinked } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { type Attempt, Declined, type Patching, runAttempt, type RunOptions, type Selection } from "./attempt.ts"
import { PatchedHost } from "./patched-host.ts"
import { chooseRunner } from "./runner-choice.ts"
import type { Judge } from "./selection/outdated.ts"
import type { CodeMap, Prober } from "./selection/prober.ts"
import type { Units } from "./selection/units.ts"
import { Standby } from "./standby.ts"
import { testSetupOf } from "./test-setup.ts"
import { runStock } from "./stock-runner.ts"
import { type Chooser, type Finished, Gathering, idsIn } from "./suite-run.ts"
import { runSuite } from "./suite.ts"
import { buildHostProgram, type HostProgram, loadTests, startTestHost, type TestHost } from "./test-host.ts"

/** One build, ready to run. With no map it runs without probes. */
export type Subject = {
  readonly build: Unlinked
  readonly map: CodeMap | undefined
  readonly judge: Judge
  /** The same code in whole images, which a new process needs. */
  linked(): Promise<Linked>
}

export type Linked = { readonly build: Build; readonly map: CodeMap | undefined }

export type Order = Chooser & RunOptions

type Route = { readonly program: HostProgram } | { readonly reason: string }

/** A run in a patched host is short, and letting it end keeps the host for the next save. */
const graceMs = 250

/** The processes that run one project's tests. It takes one order at a time. */
export class ProjectHosts {
  readonly #workspace: Workspace
  readonly #prober: Prober
  readonly #units: Units
  readonly #standby: Standby
  #patched: PatchedHost | undefined
  #route: { readonly key: string; readonly route: Promise<Route> } | undefined
  #lastHosted: { readonly build: Build; readonly program: HostProgram } | undefined

  constructor(workspace: Workspace, prober: Prober, units: Units) {
    this.#workspace = workspace
    this.#prober = prober
    this.#units = units
    this.#standby = new Standby(workspace)
  }

  canPatch({ build, map, judge }: Subject): boolean {
    return map !== undefined && this.#patched?.canTake(build, map, judge) === true
  }

  /** In the host that has run tests before. Undefined if that failed, after which there is no such host. */
  async runPatched(subject: Subject, order: Order, timed: Timed): Promise<Finished | undefined> {
    const patched = this.#patched
    if (!patched || !subject.map) return undefined
    let stays = false
    const advancing = patched.advance(subject.build, subject.map, this.#prober)
    // A newer save can only have stopped the linking, which leaves the host as it was.
    advancing.catch((error: unknown) => (stays = isCancellation(error)))
    try {
      let patching: Patching | undefined = await timed("patch", advancing)
      const { program } = patched.host
      const gathering = new Gathering(order, this.#units)
      const signal = delayed(order.signal, graceMs)
      const running = runSuite(async (selection) => {
        // After a hang or a crash, the rest run in new processes.
        if (!patching) return this.#inStandby(subject, program, gathering, selection, order)
        const options = { ...order, ...gathering.chooserFor(selection), signal, patching }
        patching = undefined
        const attempt = await runAttempt(patched.host, this.#units.probeCount, options)
        stays = await gathering.add(patched.host, attempt)
        return attempt
      }, this.#progress)
      return gathering.finish("patched", runnerOf(program), await timed("run in the patched host", running))
    } catch (error) {
      if (order.signal.aborted) throw error
      log(`${subject.build.project.name} runs in a new host: ${messageOf(error)}`)
      return undefined
    } finally {
      if (!stays && this.#patched === patched) await this.#dropPatched()
    }
  }

  /** In a process that has run none of the user's code, or else through the stock runner. */
  async runFresh(subject: Subject, order: Order): Promise<Finished> {
    const { build, map } = await subject.linked()
    const route = await this.routeFor(build)
    let reason = "reason" in route ? route.reason : ""
    if ("program" in route) {
      const { program } = route
      try {
        const gathering = new Gathering(order, map && this.#units)
        const run = (selection: Selection): Promise<Attempt> =>
          this.#inStandby(subject, program, gathering, selection, order)
        return gathering.finish("fresh", runnerOf(program), await runSuite(run, this.#progress))
      } catch (error) {
        // The stock runner would be no cure for these, and its results would last.
        if (order.signal.aborted || isCancellation(error) || isKill(error)) throw error
        throwIfSystemFault(error)
        // The host's program may have gone from the cache.
        if (!(error instanceof Declined)) this.#route = undefined
        if (!(error instanceof Declined) || error.message.includes("\n"))
          log(`The test host of ${build.project.name} failed: ${messageOf(error)}`)
        reason = firstLine(error)
      }
    }
    await this.dispose()
    this.#progress(`Running ${build.project.name} through dotnet test`)
    const gathering = new Gathering(order, undefined)
    const { choose } = gathering.chooserFor({ only: null, except: [] })
    const suite = await runStock(this.#workspace, build, {
      ...order,
      choose: (cases) => idsIn(choose(cases)),
    })
    return gathering.finish("stock", { runner: "dotnet test", reason }, suite)
  }

  /** Lends a process of low priority, which leaves the standby to the next save. Undefined for the stock runner. */
  async inBackground<T>(
    subject: Subject,
    signal: AbortSignal,
    work: (run: (order: Order) => Promise<Finished>) => Promise<T>,
  ): Promise<T | undefined> {
    const route = await this.routeFor(subject.build)
    if (!("program" in route)) return undefined
    const probing = subject
      .linked()
      .then(async ({ build, map }) => map && { build, map, probed: await this.#prober.probed(build, map) })
    // That takes time that grows with the project, which a save must not wait for.
    const ready = await unlessAborted(probing, signal)
    signal.throwIfAborted()
    if (!ready) return undefined
    const { build, map, probed } = ready
    const host = await startTestHost(this.#workspace, probed, route.program)
    try {
      host.lowerPriority()
      await loadTests(host, build, map)
      return await work(async (order) => {
        const gathering = new Gathering(order, this.#units)
        const options = { ...order, ...gathering.chooserFor({ only: null, except: [] }) }
        const attempt = await runAttempt(host, this.#units.probeCount, options)
        await gathering.add(host, attempt)
        const cases = attempt.cases.map((found) => ({ ...found, results: attempt.results.get(found.id) ?? [] }))
        return gathering.finish("fresh", runnerOf(route.program), { cases, problems: attempt.problems })
      })
    } finally {
      await host.dispose()
    }
  }

  /** Gets ready for the next save. That takes a core for a moment, so it waits until no tests are running. */
  prepare(): void {
    this.#patched?.prepare()
    if (this.#lastHosted) this.#standby.prepare(this.#lastHosted.build, this.#lastHosted.program)
    this.#lastHosted = undefined
  }

  async dispose(): Promise<void> {
    this.#lastHosted = undefined
    await Promise.all([this.#standby.discard(), this.#dropPatched()])
  }

  routeFor(build: Unlinked): Promise<Route> {
    const key = build.layout.id
    if (this.#route?.key === key) return this.#route.route
    const chosen = (this.#route = { key, route: this.#chooseRoute(build) })
    chosen.route.catch(() => this.#route === chosen && (this.#route = undefined))
    return chosen.route
  }

  readonly #progress = (message: string): void => this.#workspace.progress.emit(message)

  async #inStandby(
    subject: Subject,
    program: HostProgram,
    gathering: Gathering,
    selection: Selection,
    order: Order,
  ): Promise<Attempt> {
    const { build, map } = await subject.linked()
    order.signal.throwIfAborted()
    this.#lastHosted = { build, program }
    const runnable = map ? await this.#prober.probed(build, map) : build
    return this.#standby.use(runnable, program, async (host: TestHost) => {
      await loadTests(host, build, map)
      const attempt = await runAttempt(host, this.#units.probeCount, { ...order, ...gathering.chooserFor(selection) })
      const isWhole = attempt.results.size === host.past.announced.flat().length
      // One that has run more of the tests has compiled more of their code.
      const isBetter = isWhole || !this.canPatch(subject)
      const stays = (await gathering.add(host, attempt)) && isBetter
      if (map && isBetter) void this.#dropPatched()
      if (map && stays) this.#patched = new PatchedHost(host, map, subject.judge.inputs)
      return { result: attempt, isWhole, stays }
    })
  }

  async #dropPatched(): Promise<void> {
    const patched = this.#patched
    this.#patched = undefined
    await patched?.dispose()
  }

  async #chooseRoute(build: Unlinked): Promise<Route> {
    const files = await readdir(build.layout.directory)
    const choice = chooseRunner(files, testSetupOf(build, files))
    if ("reason" in choice) return choice
    return buildHostProgram(choice.engine, build, this.#progress).then(
      (program) => ({ program }),
      (error: unknown) => {
        throwIfSystemFault(error)
        return { reason: firstLine(error) }
      },
    )
  }
}

export type Timed = <T>(phase: string, work: Promise<T>) => Promise<T>

function runnerOf({ engine }: HostProgram): Finished["runner"] {
  return { runner: engine.title, reason: undefined }
}

function delayed(signal: AbortSignal, milliseconds: number): AbortSignal {
  const later = new AbortController()
  const abort = (): void => void setTimeout(() => later.abort(signal.reason), milliseconds).unref()
  if (signal.aborted) abort()
  else signal.addEventListener("abort", abort, { once: true })
  return later.signal
}

function firstLine(error: unknown): string {
  return messageOf(error).split("\n", 1)[0]?.replace(/[.:]$/, "") ?? ""
}
