import type { Diagnostic } from "../base/diagnostic.ts"
import type { Unsubscribe } from "../base/emitter.ts"
import type { ProblemsEvent } from "../plugins/ledger.ts"
import type { ReloadEvent } from "../reload/events.ts"
import type { SessionEvent } from "../sessions/events.ts"
import type { ResultsEvent, TestEvent } from "../testing/testing.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Services } from "./services.ts"

export type GenerationEvent = {
  readonly type: "generation"
  /** The path of the solution, project or folder. */
  readonly workspace: string
  readonly generation: number
  readonly ok: boolean
  readonly diagnostics: readonly Diagnostic[]
  readonly changedFiles: readonly string[]
  readonly compiledFiles: readonly string[]
  readonly phases: Readonly<Record<string, number>>
}

export type DaemonEvent =
  | GenerationEvent
  | TestEvent
  | ResultsEvent
  | ReloadEvent
  | ProblemsEvent
  | SessionEvent
  | { readonly type: "progress"; readonly workspace: string; readonly message: string }

export function generationEvent(generation: Generation): GenerationEvent {
  const { solution, number, ok, diagnostics, changedFiles, projects, phases } = generation
  const compiledFiles = projects.flatMap((outcome) => outcome.compiledFiles)
  const workspace = solution.target.path
  return { type: "generation", workspace, generation: number, ok, diagnostics, changedFiles, compiledFiles, phases }
}

/** Follows everything that happens in every workspace, those opened later included. */
export function followEvents(
  { workspaces, testing, apps, sessions, plugins }: Services,
  listener: (event: DaemonEvent) => void,
): Unsubscribe {
  const subscriptions = [
    testing.events.on(listener),
    apps.events.on(listener),
    plugins.events.on(listener),
    sessions.events.on(listener),
    workspaces.opened.on(follow),
  ]

  function follow({ target, generations, progress }: Workspace): void {
    subscriptions.push(
      generations.on((generation) => listener(generationEvent(generation))),
      progress.on((message) => listener({ type: "progress", workspace: target.path, message })),
    )
  }

  workspaces.all().forEach(follow)
  return () => subscriptions.forEach((unsubscribe) => unsubscribe())
}
