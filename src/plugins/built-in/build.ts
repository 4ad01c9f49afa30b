import type { CommandLine, CompiledProject, Context, Plugin } from "../api.ts"
import type { BuiltInOptions } from "../specs.ts"
import { failureOf, fill, holds, wordsOf } from "./templates.ts"

type Step = BuiltInOptions["build"]["steps"][number]

type State = {
  readonly projects: readonly CompiledProject[]
  /** By path, each project's key at the last build. Undefined unless that one succeeded for the files it was given. */
  readonly built: ReadonlyMap<string, string> | undefined
}

export function build({ steps }: BuiltInOptions["build"]): Plugin<State, never, "Compiled"> {
  /** With no `changed`, all is built. */
  async function run(
    context: Context,
    projects: State["projects"],
    changed?: State["projects"],
  ): Promise<{ state: State; failure?: string }> {
    context.status("building")
    context.clear()
    let failure: string | undefined
    for (const line of changed?.length === 0 ? [] : steps.flatMap((step) => commandsOf(step, projects, changed))) {
      // A build that is killed may leave half a file with a new time, which the next would trust.
      const ran = await context.run({ ...line, finishes: true })
      if (ran.ok) continue
      const problem = failureOf([line.command, ...(line.args ?? [])].join(" "), ran)
      context.report(context.workspace, [{ ...problem, code: "build" }])
      failure = problem.message
      break
    }
    context.status(failure ? "the build failed" : "built")
    context.emit({ type: "BuildCompleted", ok: !failure, projects })
    const isSound = !failure && !context.signal.aborted
    return {
      state: { projects, built: isSound ? new Map(projects.map(({ path, key }) => [path, key])) : undefined },
      failure,
    }
  }

  return {
    name: "build",
    initial: { projects: [], built: undefined },
    subscriptions: ["Compiled"],
    async update(context, { built }, { projects }) {
      return (await run(context, projects, built && projects.filter(({ path, key }) => built.get(path) !== key))).state
    },
    commands: {
      run: async (context, { projects }) => {
        const { state, failure } = await run(context, projects)
        return { ok: !failure, text: failure ?? "The build succeeded.", state }
      },
    },
  }
}

function commandsOf(step: Step, projects: State["projects"], changed: State["projects"] | undefined): CommandLine[] {
  const { command, args, buildTemplate: template, timeoutSec } = step
  if (!template || (!changed && (command ?? args) !== undefined))
    return [{ command: command ?? "dotnet", args: wordsOf(args ?? "build"), timeoutSec }]
  const wanted = changed ?? projects
  const name = holds(template, "projects") ? "projects" : "project"
  const lineFor = (some: State["projects"]): CommandLine => {
    const [program = "", ...rest] = fill(
      template,
      name,
      some.map(({ path }) => path),
    )
    return { command: program, args: rest, timeoutSec }
  }
  // dotnet build takes one project, and builds those that it references.
  if (name === "projects" && !/^\s*dotnet\s+build\s/.test(template)) return [lineFor(wanted)]
  const topmost = wanted.filter(({ path }) => !wanted.some(({ references }) => references.includes(path)))
  return topmost.map((project) => lineFor([project]))
}
