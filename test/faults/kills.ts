// Kills one kind of process during one kind of work.
import { setTimeout as delay } from "node:timers/promises"
import { expect } from "vitest"
import { isRunning } from "../support/processes.ts"
import { diceFor, expectNothingLost, isWhole, type Rig, signal } from "./rig.ts"
import { rightOr, type Work, works } from "./works.ts"

type Kind = {
  command: RegExp
  /** The work that relies on it. The first starts it. */
  serves: Work[]
  /** It starts for one piece of work. */
  isPassing?: true
  /** The errors that may take an answer's place. All other work must be right at the first try. */
  errors?: Partial<Record<Work, RegExp>>
}

const allWorks = Object.keys(works) as Work[]
const compilerHost = /HostedCompilerServer\.dll/
const hungUp = /socket hang up|ECONNRESET|ECONNREFUSED|EPIPE|The daemon ended before it answered/

const kinds = {
  daemon: {
    command: /$^/,
    serves: allWorks,
    errors: Object.fromEntries(allWorks.map((work) => [work, hungUp])),
  },
  "compiler host": { command: compilerHost, serves: ["compile", "draft", "question"] },
  "build host": { command: compilerHost, serves: ["build"], isPassing: true },
  differ: { command: /Fslive\.Differ\.dll/, serves: ["test", "reload"] },
  "test host": { command: /Fslive\.TestHost\.dll/, serves: ["test"] },
  "REPL worker": {
    command: /Fslive\.Repl\.dll(?!.*--script)/,
    serves: ["evaluation"],
    errors: { evaluation: /ended with signal SIGKILL\. (A new one resumes|Something else ended it)/ },
  },
  "script worker": {
    command: /Fslive\.Repl\.dll.*--script/,
    serves: ["script"],
    isPassing: true,
    errors: { script: /exit code 137/ },
  },
  "plugin host": { command: /plugin-host\.js/, serves: ["plugin"], errors: { plugin: /reader: .*signal SIGKILL/ } },
  app: { command: /dotnet exec \S+Stall\.dll$/, serves: ["reload"], errors: { reload: /exit code 137/ } },
  MSBuild: { command: /dotnet msbuild /, serves: ["load"], isPassing: true },
} satisfies Record<string, Kind>

type Victim = keyof typeof kinds
const victims = Object.keys(kinds) as Victim[]

/** Every pair, or else each victim once, during all the work that it serves. */
export function plannedKills(): [Victim, Work[]][] {
  const pairsOf = (victim: Victim) => allWorks.map((work): [Victim, Work[]] => [victim, [work]])
  // The default run kills the daemon in another test, which needs a new one anyway.
  return isWhole ? victims.flatMap(pairsOf) : victims.slice(1).map((victim) => [victim, kinds[victim].serves])
}

/** `meanwhile` runs while there is no daemon, if that is the victim. */
export async function expectRecoveryFromKill(rig: Rig, victim: Victim, during: Work[], meanwhile = () => {}) {
  const { command, serves, isPassing, errors = {} }: Kind = kinds[victim]
  const dice = diceFor(victim + during.join())
  const starter = serves[0]!
  const living = () => (victim === "daemon" ? [rig.daemon.pid] : rig.find(command))
  if (!isPassing && living().length === 0) await (rig.reprice(), works[starter](rig))
  const asked = [...new Set([...during, ...(isPassing ? [starter] : [])])]
  if (asked.includes("build") && rig.find(compilerHost).length === 0) await (rig.reprice(), works.compile(rig))
  const hostsBefore = rig.find(compilerHost)
  const spared = isPassing ? living() : []
  let pids = isPassing ? [] : living()

  // A frozen process is sure to die with a request unanswered.
  if (dice.below(2) === 0) signal(pids, "SIGSTOP")
  rig.reprice()
  if (asked.includes("load")) rig.reissue()
  const outcomes = Promise.all(asked.map((one) => rightOr(errors[one], works[one](rig))))
  outcomes.catch(() => {})
  try {
    const arrivals = () => (pids = living().filter((pid) => !spared.includes(pid)))
    if (isPassing) await expect.poll(arrivals, { interval: 100 }).not.toEqual([])
    await delay(dice.below(isPassing || asked.includes("load") || asked.includes("build") ? 800 : 150))
    rig.find(/./)
  } finally {
    signal(pids, "SIGKILL")
  }
  await expect.poll(() => pids.filter(isRunning)).toEqual([])
  await outcomes.catch(() => {})
  if (victim === "daemon") {
    // A command that found no daemon has started one without the preload.
    await rig.cli.stop()
    meanwhile()
    await rig.start()
  }
  const failures = await outcomes

  for (const [index, one] of asked.entries()) if (failures[index] || !isPassing) await works[one](rig)
  // A running app would have each later change of the project laid out.
  if (victim === "app" && !isWhole) await rig.call("app-stop")
  // Nothing but its age tells a build host from the workspace's own.
  if (asked.includes("build"))
    signal(
      rig.find(compilerHost).filter((pid) => !hostsBefore.includes(pid)),
      "SIGKILL",
    )
  await expectNothingLost(rig)
}
