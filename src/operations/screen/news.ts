import type { Diagnostic } from "../../base/diagnostic.ts"
import type { Reload } from "../../reload/events.ts"
import type { SessionEvent } from "../../sessions/events.ts"
import type { SessionStatus } from "../../sessions/session.ts"
import type { Happening } from "../../sessions/transcript.ts"
import type { TestEvent } from "../../testing/events.ts"
import type { TestResult } from "../../testing/report.ts"
import type { OutputOf } from "../index.ts"

export type { Happening, Reload, SessionStatus, TestResult }

export type Program = {
  readonly project: string
  readonly name: string
  /** Null unless it runs or has ended by itself. */
  readonly app: string | null
  readonly pid: number
  /** False for one that runs in a terminal, through `fslive run`. */
  readonly isHosted: boolean
  readonly exitCode: number | null
  readonly urls: readonly string[]
  readonly log: string
  readonly lastReload: Reload | null
}

export type Compiled = {
  readonly number: number
  readonly diagnostics: readonly Diagnostic[]
  readonly changedFiles: readonly string[]
  readonly phases: Readonly<Record<string, number>>
  /** The F# files that people wrote. */
  readonly files: readonly string[]
  readonly hasTests: boolean
}

export type Verdict = Omit<TestEvent, "type" | "workspace" | "failures">

export type Past = { readonly id: number; readonly code: string; readonly outcome: string; readonly output: string }

/** The parts of the state that are sent whole whenever they differ. */
export type Facts = {
  readonly sessions: readonly SessionStatus[]
  /** The session that commands in this place go to. */
  readonly session: string | null
  readonly programs: readonly Program[]
  readonly rules: OutputOf<"testPolicy"> | null
  readonly pluginProblems: readonly Diagnostic[]
}

/** What a UI is told. `milliseconds` count from noticing the save, and `at` is the time of day. */
export type News =
  | { readonly kind: "opened"; readonly workspace: string | null; readonly directory: string }
  | { readonly kind: "facts"; readonly facts: Partial<Facts> }
  | { readonly kind: "progress"; readonly message: string }
  | { readonly kind: "saved" }
  | { readonly kind: "unloadable"; readonly message: string }
  | { readonly kind: "compiled"; readonly compiled: Compiled; readonly milliseconds: number; readonly at: number }
  | { readonly kind: "results"; readonly generation: number; readonly tests: readonly TestResult[] }
  | {
      readonly kind: "verdict"
      readonly verdict: Verdict
      /** Null for a test that is as it was at this position in the last verdict. */
      readonly tests: readonly (TestResult | null)[]
      readonly milliseconds: number
    }
  | { readonly kind: "reloaded"; readonly reload: Reload }
  | { readonly kind: "history"; readonly session: string | null; readonly entries: readonly Past[] }
  | { readonly kind: "happened"; readonly happenings: readonly Happening[] }
  | { readonly kind: "session"; readonly event: SessionEvent }
