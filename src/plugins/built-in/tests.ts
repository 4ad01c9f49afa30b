import { existsSync, readFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { FsliveError } from "../../base/errors.ts"
import { ancestorsOf } from "../../projects/folders.ts"
import type { CompiledProject, Context, Plugin, Problem } from "../api.ts"
import type { BuiltInOptions } from "../specs.ts"
import { failureOf, fill, inShell, wordsOf } from "./templates.ts"

type Options = BuiltInOptions["tests"]
type Suite = Options["projects"][number]

/** By class, the stamp of fslive's own results. Null where it has none that is current. */
type Stamps = ReadonlyMap<string, string | null>

/** A suite's last run: the code that it was for, and what failed. */
type Outcome = { readonly key: string; readonly stamps: Stamps; readonly failure: Problem | undefined }

type State = { readonly projects: readonly CompiledProject[]; readonly outcomes: ReadonlyMap<Suite, Outcome> }

/** Windows takes some 32,000 characters for a command, and a whole run is then little slower. */
const longestFilter = 8000

export function tests(options: Options): Plugin<State, never, "BuildCompleted"> {
  /** `selects`: only the classes that an edit may have affected. */
  async function run(context: Context, state: State, suites: readonly Suite[], selects: boolean): Promise<State> {
    requireFreshBuild(options, suites)
    const outcomes = new Map(state.outcomes)
    const hook =
      options.beforeRun && suites.length > 0
        ? await context.run({ ...inShell(options.beforeRun), finishes: true })
        : undefined
    for (const suite of suites) {
      context.status(`running ${suite.project}`)
      const key = keyOf(suite, state.projects)
      if (hook && !hook.ok) outcomes.set(suite, { key, stamps: new Map(), failure: failureOf("beforeRun", hook) })
      else
        outcomes.set(suite, await runSuite(context, suite, state.projects, selects ? outcomes.get(suite) : undefined))
    }
    const failed = [...outcomes].flatMap(([{ project }, { failure }]) => (failure ? { project, failure } : []))
    const problems = new Map(failed.map(({ failure }) => [failure.message, { ...failure, code: "tests" }]))
    context.report(context.workspace, [...problems.values()])
    context.status(`${outcomes.size - failed.length} of ${outcomes.size} projects pass`)
    const failures = failed.map(({ project, failure }) => ({ project, message: failure.message }))
    const projects = suites.map(({ project }) => project)
    if (suites.length > 0)
      context.emit({ type: "TestCompleted", ok: failed.length === 0, isComplete: true, projects, failures })
    return { ...state, outcomes }
  }

  async function runSuite(
    context: Context,
    suite: Suite,
    projects: State["projects"],
    last: Outcome | undefined,
  ): Promise<Outcome> {
    const { command, environment, filterTemplate, classJoin, timeoutSec } = suite
    const project = projectOf(suite, projects)
    const key = keyOf(suite, projects)
    const stamps = project && filterTemplate ? await stampsOf(context, suite, project) : new Map<string, null>()
    // Which class failed is not known, so a failed run leaves the stamps as they were before it.
    const classes = [...stamps].flatMap(([name, stamp]) =>
      stamp === null || last?.stamps.get(name) !== stamp ? name : [],
    )
    const canFilter = stamps.size > 0 && last !== undefined && !(last.failure && classes.length === 0)
    if (canFilter && classes.length === 0) return { key, stamps, failure: undefined }
    const isFiltered =
      canFilter && !options.runsWhole && classes.length < stamps.size && classes.join(classJoin).length < longestFilter
    const args = [
      ...(suite.args === undefined ? ["test", ...defaultTarget(context, suite, project)] : wordsOf(suite.args)),
      ...(isFiltered && filterTemplate ? fill(filterTemplate, "classes", classes, classJoin) : []),
    ]
    const ran = await context.run({ command, args, env: environment, timeoutSec })
    if (ran.ok) return { key, stamps, failure: undefined }
    return {
      key,
      stamps: (isFiltered && last?.stamps) || new Map(),
      failure: failureOf(`The tests of ${suite.project}`, ran),
    }
  }

  return {
    name: "tests",
    initial: { projects: [], outcomes: new Map() },
    subscriptions: ["BuildCompleted"],
    update(context, { outcomes }, { ok, projects }) {
      if (!ok) return (context.status("waiting for a build that succeeds"), { projects, outcomes })
      const due = options.projects.filter((suite) => outcomes.get(suite)?.key !== keyOf(suite, projects))
      return run(context, { projects, outcomes }, due, true)
    },
    commands: {
      run: async (context, before, names) => {
        const suites = options.projects.filter(
          ({ group, project }) => !names.length || names.includes(group) || names.includes(project),
        )
        const known = [...new Set(options.projects.flatMap(({ group, project }) => [group, project]))]
        const unknown = names.find((name) => !known.includes(name))
        if (unknown !== undefined)
          throw new FsliveError("usage", `${unknown} is no group or project. These are: ${known.join(", ")}.`)
        const state = await run(context, before, suites, false)
        const data = suites.map((suite) => {
          const failure = state.outcomes.get(suite)?.failure
          return { project: suite.project, group: suite.group, ok: !failure, message: failure?.message }
        })
        const text = data.map(({ project, message }) => message ?? `${project} passed.`).join("\n")
        return { ok: data.every(({ ok }) => ok), text, data, state }
      },
    },
  }
}

function projectOf({ project }: Suite, projects: State["projects"]): CompiledProject | undefined {
  const last = project
    .split(/[\\/]/)
    .findLast(Boolean)
    ?.replace(/\.[a-z]{2}proj$/i, "")
  return projects.find(({ name }) => name.toLowerCase() === last?.toLowerCase())
}

/** A suite that is no project of the solution could depend on any. */
function keyOf(suite: Suite, projects: State["projects"]): string {
  return projectOf(suite, projects)?.key ?? projects.map(({ key }) => key).join()
}

/** Only on Microsoft.Testing.Platform does dotnet test take --project, and there it takes nothing else. */
function defaultTarget({ root }: Context, suite: Suite, project: CompiledProject | undefined): string[] {
  const pin = ancestorsOf(root)
    .map((folder) => join(folder, "global.json"))
    .find(existsSync)
  const usesPlatform = pin !== undefined && readFileSync(pin, "utf8").includes("Microsoft.Testing.Platform")
  return [...(usesPlatform ? ["--project"] : []), project?.path ?? resolve(root, suite.project)]
}

async function stampsOf(context: Context, suite: Suite, { name }: CompiledProject): Promise<Stamps> {
  // fslive's own hosts lack the suite's variables, without which a test might reach the wrong database.
  const mayRun = Object.keys(suite.environment).length === 0
  const { classes } = await context.call("testClasses", { project: name, mayRun })
  return new Map(classes.map(({ name: own, stamp }) => [own, stamp]))
}

function requireFreshBuild({ hasBuild, beforeRun }: Options, suites: readonly Suite[]): void {
  const stale = suites.find(({ args = [] }) => wordsOf(args).includes("--no-build"))
  if (!stale || hasBuild || beforeRun) return
  const cause = `${stale.project} runs with --no-build, and fslive's own compile writes nothing to bin/`
  throw new FsliveError("usage", `${cause}. Set "build": true, or tests.beforeRun.`)
}
