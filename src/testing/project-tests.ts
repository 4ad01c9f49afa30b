import { randomUUID } from "node:crypto"
import { isCancellation, messageOf } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { log } from "../base/log.ts"
import { againIfKilled } from "../processes/killed.ts"
import type { Generation, ProjectOutcome, Unlinked } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { casesOf, Catalogue, type Describing } from "./catalogue.ts"
import { confirm, needsConfirming } from "./confirmation.ts"
import { declaredTests } from "./discovery.ts"
import type { Rules } from "./policies.ts"
import { type Linked, ProjectHosts, type Subject, type Timed } from "./project-hosts.ts"
import { ProjectTurn, type Setting } from "./project-turn.ts"
import type { Disagreement, Trace } from "./report.ts"
import { holdOn, type TestRequest } from "./request.ts"
import { type SourceFinder, sourceFinder, type Standing } from "./results.ts"
import { inScope } from "./scope.ts"
import { emptyLedger, forkOf, type Inputs, type Ledger, type Run } from "./selection/ledger.ts"
import { moveLines } from "./selection/moved-lines.ts"
import { Judge } from "./selection/outdated.ts"
import type { CodeMap, Prober } from "./selection/prober.ts"
import type { Units } from "./selection/units.ts"

export type ProjectRequest = TestRequest & {
  readonly rules: Rules
  readonly signal: AbortSignal
  /** Stands for the files that tests may read and the build does not know. */
  readonly dataKey: Promise<string | undefined>
}

export type ProjectAnswer = Omit<Trace, "generation"> & {
  readonly project: string
  readonly standings: readonly Standing[]
  /** No test is missing from `standings`. */
  readonly isListed: boolean
  /** The scope has a test here, if perhaps in another shard. */
  readonly isAnyInScope: boolean
  readonly problems: readonly string[]
  readonly runner: Ledger["runner"]
  readonly findSource: SourceFinder
  /** Undefined while the solution has errors. */
  readonly subject: Subject | undefined
}

const thisDaemon = randomUUID()

/** One test project's results, and the processes that renew them. It takes one request at a time. */
export class ProjectTests {
  readonly #workspace: Workspace
  readonly #prober: Prober
  readonly #units: Units
  readonly #ledger: Ledger
  readonly #hosts: ProjectHosts
  readonly #catalogue = new Catalogue()
  /** Results for unsaved text, which never reach the ledger. */
  #draft: Ledger | undefined
  #lastSaved: Setting | undefined

  constructor(workspace: Workspace, prober: Prober, units: Units, ledger: Ledger) {
    this.#workspace = workspace
    this.#prober = prober
    this.#units = units
    this.#ledger = ledger
    this.#hosts = new ProjectHosts(workspace, prober, units)
  }

  async answer(generation: Generation, outcome: ProjectOutcome, request: ProjectRequest): Promise<ProjectAnswer> {
    const { project } = outcome
    const phases: Trace["phases"] = []
    const timed: Timed = async (name, work) => {
      const startedAt = performance.now()
      const result = await work
      phases.push({ name, project: project.name, milliseconds: performance.now() - startedAt })
      return result
    }
    const { independent, rules, signal } = request
    const slow = setTimeout(() => this.#workspace.progress.emit(`Testing ${project.name}`), 300)
    try {
      this.#prober.warmUp(generation).catch(() => {})
      const [build, data, describing] = await Promise.all([
        timed("link", this.#workspace.unlinked(generation, project)),
        request.dataKey,
        this.#describing(generation, outcome, rules),
      ])
      return await this.#workspace.keeping(build, async () => {
        this.#hosts.routeFor(build).catch(() => {})
        const sources = independent ? undefined : await timed("link", this.#prober.sourcesOf(build))
        const map =
          sources &&
          (await timed(
            "compare",
            readable(build, () => this.#prober.mapOf(build, sources)),
          ))
        const inputs = inputsOf(build, outcome.runKey, map, data, request.timeoutSeconds ?? rules.timeoutSeconds)
        const judge = new Judge(inputs, this.#units, map?.has)
        const subject = { build, map, judge, linked: () => this.#linked(build, map) }
        const ledger = independent ? emptyLedger() : this.#ledgerFor(generation)
        await this.#followMoves(ledger, subject)
        const parts = { units: this.#units, hosts: this.#hosts, catalogue: this.#catalogue }
        const setting = { ...describing, ...parts, subject, ledger, request, signal, timed }
        const turn = new ProjectTurn(setting)
        await turn.run()
        const standings = ledger.listing ? turn.standings() : this.#unknown(describing, request)
        if (standings.every(({ outdated }) => !outdated) || turn.traced.length > 0) ledger.lines = linesOf(subject)
        if (ledger === this.#ledger) this.#lastSaved = setting
        const problems = problemsOf(ledger, standings, inputs)
        const unread = !map && !independent ? "its code could not be read for selection (see fslive logs)" : undefined
        const runner = { ...ledger.runner, reason: ledger.runner.reason ?? unread }
        return {
          ...describing,
          standings,
          isListed: turn.isListed(),
          isAnyInScope: turn.isAnyInScope(),
          problems,
          runner,
          subject,
          phases,
          tests: turn.traced,
        }
      })
    } finally {
      clearTimeout(slow)
    }
  }

  /** The tests as far as they are known, for sources that do not compile. */
  async withErrors(generation: Generation, outcome: ProjectOutcome, request: ProjectRequest): Promise<ProjectAnswer> {
    const describing = await this.#describing(generation, outcome, request.rules)
    const standings = this.#unknown(describing, request)
    const nothing = { isListed: false, isAnyInScope: false, problems: [], phases: [], tests: [], subject: undefined }
    return { ...describing, ...nothing, standings, runner: this.#ledger.runner }
  }

  needsConfirming(generation: Generation, isWatched: boolean): boolean {
    return this.#lastSaved?.subject.build.generation === generation && needsConfirming(this.#lastSaved, isWatched)
  }

  /** Runs the tests again in a fresh process, for the sources of the last answer. */
  async confirm(signal: AbortSignal): Promise<Disagreement[]> {
    const setting = this.#lastSaved
    if (!setting) return []
    return this.#workspace.keeping(setting.subject.build, () => confirm({ ...setting, signal }))
  }

  prepare(): void {
    this.#hosts.prepare()
  }

  dispose(): Promise<void> {
    return this.#hosts.dispose()
  }

  #ledgerFor({ unsaved }: Generation): Ledger {
    this.#draft = unsaved ? (this.#draft ?? forkOf(this.#ledger)) : undefined
    return this.#draft ?? this.#ledger
  }

  #unknown(describing: Describing, request: ProjectRequest): Standing[] {
    const { cases, entries } = this.#ledger
    return this.#catalogue
      .of(cases.length > 0 ? cases : casesOf(describing.declared), describing)
      .filter((test) => inScope(request.scope, test))
      .map((test) => {
        const heldBy = holdOn(test.category, request, request.rules)
        return { test, entry: entries.get(test.id), outdated: "It could not run.", heldBy }
      })
  }

  async #describing(generation: Generation, { project }: ProjectOutcome, rules: Rules): Promise<Describing> {
    const declared = await declaredTests(this.#workspace, generation, project).catch((error: unknown) => {
      log(`The tests of ${project.name} have no lines from their sources: ${messageOf(error)}`)
      return []
    })
    return { project: project.name, declared, rules, findSource: sourceFinder(generation.solution) }
  }

  async #linked(unlinked: Unlinked, map: CodeMap | undefined): Promise<Linked> {
    const build = await unlinked.link()
    return { build, map: map && (await readable(build, () => this.#prober.wholeMapOf(build))) }
  }

  async #followMoves(ledger: Ledger, subject: Subject): Promise<void> {
    const { map, judge } = subject
    const { sources, code, images } = ledger.lines
    if (!map || sources === judge.inputs.sources || code !== map.code) return
    const moves = await this.#prober.movesSince(images, map)
    if (!moves) return
    moveLines(ledger, moves)
    ledger.lines = linesOf(subject)
  }
}

/** Undefined if the code cannot be given probes. Every change then runs every test. */
async function readable({ project }: Unlinked, map: () => Promise<CodeMap>): Promise<CodeMap | undefined> {
  return againIfKilled(map).catch((error: unknown) => {
    if (isCancellation(error)) throw error
    log(`${project.name} runs without selection: ${messageOf(error)}`)
    return undefined
  })
}

function inputsOf(
  { layout, generation }: Unlinked,
  sources: string,
  map: CodeMap | undefined,
  data: string | undefined,
  timeoutSeconds: number,
): Inputs {
  const { shape = "", members = "", code = sources } = map ?? {}
  const setting = hashOf(layout.id, generation.solution.sdk.directory)
  return { setting, data, sources, shape, members, code, daemon: thisDaemon, timeoutSeconds }
}

/** Those of the runs whose results stand. */
function problemsOf({ listing }: Ledger, standings: readonly Standing[], now: Inputs): string[] {
  const runs = new Set<Run>()
  for (const { entry, outdated } of standings) if (entry && !outdated) runs.add(entry.run)
  if (listing?.inputs.code === now.code) runs.add(listing)
  return [...new Set([...runs].flatMap((run) => run.problems))]
}

function linesOf({ map, judge: { inputs } }: Subject): Ledger["lines"] {
  return { sources: inputs.sources, code: inputs.code, images: map?.images.map(({ path }) => path) ?? [] }
}
