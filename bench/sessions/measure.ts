import { mkdirSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { fsliveCommand, timed } from "../commands.ts"
import { statusOf } from "../daemon.ts"
import type { Rig } from "../plan.ts"
import { copyExample } from "../reload/web-apps.ts"
import { residentBytes } from "../resources.ts"
import { type Api, apiOf } from "./api.ts"

export type SessionPlan = Rig & {
  readonly evaluations: number
}

/** Milliseconds until the answer to a first evaluation. */
export type Starts = { readonly cold: number[]; readonly soft: number[]; readonly hard: number[] }

export type Timing = { readonly overHttp: number; readonly inWorker: number }

export type SessionResults = {
  readonly subjects: { readonly name: string; readonly starts: Starts; readonly timings: Timing[] }[]
  readonly long: { readonly timings: Timing[]; readonly workerBytes: number; readonly daemonBytes: number }
}

const startRounds = 3
const timedEvaluations = 500
const untimedEvaluations = 100
const settleMs = 500

export async function measureSessions(plan: SessionPlan): Promise<SessionResults> {
  const { scratch, home, commands, progress } = plan
  const [bare, example] = [join(scratch, "bare"), join(scratch, "example")]
  mkdirSync(bare)
  copyExample(example)
  await commands.run(fsliveCommand(home, bare, ["session", "list"]))
  const status = await statusOf(plan)
  const api = apiOf(status)

  const subjects = []
  for (const [name, directory] of Object.entries({ bare, example })) {
    progress(`Starting and resetting sessions: ${name}`)
    const starts = await measureStarts(api, directory)
    subjects.push({ name, starts, timings: await measureEvaluations(api, directory, timedEvaluations) })
    await api("session-stop", { directory })
  }

  progress(`${plan.evaluations} evaluations in one session`)
  await measureEvaluations(api, bare, 0)
  const { pid } = await api("session-status", { directory: bare })
  const before = [residentBytes(pid), residentBytes(status.pid)] as const
  const timings = await evaluateMany(api, bare, plan.evaluations)
  const long = {
    timings,
    workerBytes: residentBytes(pid) - before[0],
    daemonBytes: residentBytes(status.pid) - before[1],
  }
  return { subjects, long }
}

async function measureStarts(api: Api, directory: string): Promise<Starts> {
  const starts: Starts = { cold: [], soft: [], hard: [] }
  const first = (): Promise<Timing> => evaluate(api, directory, "1 + 1")
  // This builds the hosts and compiles the projects, which a cold session then does not wait for.
  await first()
  for (let round = 0; round < startRounds; round++) {
    await api("session-stop", { directory })
    await delay(settleMs)
    starts.cold.push(await timed(first))
    for (const kind of ["soft", "hard"] as const) {
      await standbyReady(api, directory)
      starts[kind].push(await timed(() => api("session-reset", { directory, hard: kind === "hard" }).then(first)))
    }
  }
  return starts
}

async function measureEvaluations(api: Api, directory: string, count: number): Promise<Timing[]> {
  await evaluateMany(api, directory, untimedEvaluations)
  await standbyReady(api, directory)
  return evaluateMany(api, directory, count)
}

/** By turns, it binds a new name and uses it. */
async function evaluateMany(api: Api, directory: string, count: number): Promise<Timing[]> {
  const timings: Timing[] = []
  for (let index = 0; index < count; index++)
    timings.push(await evaluate(api, directory, index % 2 === 0 ? `let v${index} = ${index} + 1` : `v${index - 1} * 2`))
  return timings
}

async function evaluate(api: Api, directory: string, code: string): Promise<Timing> {
  const start = performance.now()
  const answer = await api("eval", { directory, code })
  const overHttp = performance.now() - start
  if (!answer.ok) throw new Error(`${code} failed: ${JSON.stringify(answer)}`)
  return { overHttp, inWorker: answer.results[0]?.milliseconds ?? NaN }
}

async function standbyReady(api: Api, directory: string): Promise<void> {
  for (let tries = 0; (await api("session-status", { directory })).standbyPid === 0; tries++) {
    if (tries > 600) throw new Error("The session gets no standby. Is FSLIVE_STANDBYS 0?")
    await delay(100)
  }
  await delay(settleMs)
}
