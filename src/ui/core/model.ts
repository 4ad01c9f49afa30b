import type { Diagnostic } from "../../base/diagnostic.ts"
import type { Place } from "../../operations/define.ts"
import type { OutputOf } from "../../operations/index.ts"
import type { Compiled, Facts, Reload, TestResult, Verdict } from "../../operations/screen/news.ts"
import { emptyOutput, type Output } from "./output.ts"

export const lists = ["tests", "problems", "sessions", "apps", "policies"] as const

export type List = (typeof lists)[number]
export type Pane = List | "detail" | "output" | "source" | "timeline" | "editor"
/** `text` is a picture of one moment, for an agent. */
export type Medium = "terminal" | "browser" | "text"

export type Draft = { readonly text: string; readonly cursor: number }

export type Editor = Draft & {
  readonly diagnostics: readonly Diagnostic[]
  readonly tip: OutputOf<"session-tooltip">["items"][number] | undefined
  readonly completion: (OutputOf<"session-complete"> & { readonly index: number }) | undefined
  /** Oldest first. */
  readonly history: readonly string[]
  /** While Up and Down walk the history: where, and what was being typed. */
  readonly recalled: { readonly index: number; readonly draft: string } | undefined
}

export type Prompt = {
  readonly asks: "filter" | "history" | "session name" | "reset" | "stop"
  readonly text: string
  /** The chosen match of a search. */
  readonly index: number
  /** The session that a question is about. */
  readonly session?: string
}

export type Save = Pick<Compiled, "number" | "changedFiles" | "phases"> & {
  readonly at: number
  /** Until the verdict, or until the diagnostics if no tests follow. */
  readonly milliseconds: number
  readonly hasErrors: boolean
  readonly verdict?: Verdict
  readonly reload?: Reload
}

export type Source = OutputOf<"screen-source"> & { readonly problem?: string }

export type Model = Facts & {
  readonly medium: Medium
  readonly place: Place
  readonly link: { readonly state: "connecting" | "open" | "lost"; readonly reason?: string }
  readonly workspace: string | null
  readonly directory: string

  readonly isCompiling: boolean
  readonly progress: string
  readonly unloadable: string | undefined
  readonly compiled: Compiled | undefined
  readonly verdict: Verdict | undefined
  readonly tests: readonly TestResult[]
  /** What has finished since the last verdict, by `keyOf`. */
  readonly fresh: ReadonlyMap<string, TestResult>
  readonly saves: readonly Save[]
  /** By file. `asked` says for which state of the workspace. */
  readonly sources: Readonly<Record<string, { readonly asked: string; readonly source?: Source }>>
  readonly output: Output
  /** This client's requests that are under way. */
  readonly pending: Readonly<Record<"evaluation" | "rerun" | "action", number>>

  readonly focus: Pane
  readonly list: List
  readonly stage: "output" | "source"
  /** By the item's id. With none, a list shows its first failure. */
  readonly selected: Readonly<Partial<Record<List, string>>>
  readonly filter: string
  readonly folded: ReadonlySet<string>
  readonly viewedFile: string | undefined
  readonly editor: Editor
  readonly prompt: Prompt | undefined
  readonly showsHelp: boolean
  /** Stays until the next key. */
  readonly notice: { readonly text: string; readonly isError?: boolean } | undefined
}

export function initialModel(medium: Medium, place: Place): Model {
  return {
    medium,
    place,
    link: { state: "connecting" },
    workspace: null,
    directory: place.directory,
    sessions: [],
    session: null,
    programs: [],
    rules: null,
    pluginProblems: [],
    isCompiling: false,
    progress: "",
    unloadable: undefined,
    compiled: undefined,
    verdict: undefined,
    tests: [],
    fresh: new Map(),
    saves: [],
    sources: {},
    output: emptyOutput,
    pending: { evaluation: 0, rerun: 0, action: 0 },
    focus: "tests",
    list: "tests",
    stage: "output",
    selected: {},
    filter: "",
    folded: new Set(),
    viewedFile: undefined,
    editor: {
      text: "",
      cursor: 0,
      diagnostics: [],
      tip: undefined,
      completion: undefined,
      history: [],
      recalled: undefined,
    },
    prompt: undefined,
    showsHelp: false,
    notice: undefined,
  }
}

export function isList(pane: Pane): pane is List {
  return lists.some((list) => list === pane)
}

export function currentSession({ sessions, session }: Model): Model["sessions"][number] | undefined {
  return sessions.find(({ id }) => id === session)
}

export function isEvaluating(model: Model): boolean {
  return model.pending.evaluation > 0 || currentSession(model)?.state === "Evaluating"
}

/** Whether the last verdict is about the files as they are. */
export function isVerdictCurrent({ link, isCompiling, unloadable, compiled, verdict }: Model): boolean {
  return link.state === "open" && !isCompiling && !unloadable && !!verdict && verdict.generation === compiled?.number
}
