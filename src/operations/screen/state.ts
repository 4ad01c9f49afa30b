import { isUnder } from "../../projects/folders.ts"
import type { Session } from "../../sessions/session.ts"
import type { TestEvent } from "../../testing/events.ts"
import { testProjectsOf } from "../../testing/workspace-tests.ts"
import type { Generation } from "../../workspace/generation.ts"
import type { Workspace } from "../../workspace/workspace.ts"
import type { Call } from "../define.ts"
import { describeRules } from "../policies.ts"
import type { Facts, News, Program, Verdict } from "./news.ts"
import { timingOf } from "./timing.ts"

export function opened(workspace: Workspace | undefined, directory: string): News {
  const { target } = workspace ?? {}
  return { kind: "opened", workspace: target?.path ?? null, directory: target?.directory ?? directory }
}

export function factsOf(workspace: Workspace | undefined, session: Session | undefined, call: Call): Facts {
  return {
    sessions: call.sessions.registry.all().flatMap((one) => (one.isStopped ? [] : one.status())),
    session: session?.id ?? null,
    programs: workspace ? programsOf(workspace, call) : [],
    rules: workspace ? rulesOf(workspace, call) : null,
    pluginProblems: workspace ? call.plugins.of(workspace).ledger.all() : [],
  }
}

export function compiledNews(generation: Generation, savedAt?: number): News {
  const { number, diagnostics, changedFiles, phases, solution } = generation
  // MSBuild and packages add sources of their own, from elsewhere.
  const own = solution.projects.flatMap(({ sourceFiles, directory }) =>
    sourceFiles.filter((file) => isUnder(directory, file) || isUnder(solution.target.directory, file)),
  )
  const files = [...new Set(own)].filter((file) => /\.fsi?$/.test(file))
  const compiled = { number, diagnostics, changedFiles, phases, files, hasTests: testProjectsOf(generation).length > 0 }
  const { at, compiledMs: milliseconds } = timingOf(generation, savedAt)
  return { kind: "compiled", compiled, milliseconds, at }
}

export function verdictOf({ type: _type, workspace: _workspace, failures: _failures, ...verdict }: TestEvent): Verdict {
  return verdict
}

export function historyOf(session: Session | undefined, limit: number, { sessions }: Call): News {
  const found =
    session && sessions.registry.history.search({ session: Number(session.id), text: "", before: null, limit })
  const entries = (found ?? []).map(({ id, code, outcome, output }) => ({ id, code, outcome, output }))
  return { kind: "history", session: session?.id ?? null, entries }
}

function rulesOf(workspace: Workspace, { testing }: Call): Facts["rules"] {
  try {
    return describeRules(testing.policiesOf(workspace).current())
  } catch {
    // The verdict reports the mistake in the configuration.
    return null
  }
}

function programsOf(workspace: Workspace, { apps, hostedApps }: Call): Program[] {
  const running = apps.of(workspace).map((app) => app.status())
  const hosted = hostedApps.of(workspace).map((app) => app.status())
  return (workspace.latest?.solution.projects ?? [])
    .filter(({ isRoot, isExecutable, isTestProject }) => isRoot && isExecutable && !isTestProject)
    .map(({ path, name }) => {
      const ofProject = running.filter(({ project }) => project === path)
      const own = hosted.find(({ project, exitCode }) => project === path && (exitCode === null || !ofProject[0]))
      const app = own ? ofProject.find(({ id }) => id === own.id) : ofProject[0]
      return {
        project: path,
        name,
        app: (own ?? app)?.id ?? null,
        pid: (own ?? app)?.pid ?? 0,
        isHosted: own !== undefined,
        exitCode: own?.exitCode ?? null,
        urls: own?.urls ?? [],
        log: own?.output ?? "",
        lastReload: app?.lastReload ?? null,
      }
    })
}
