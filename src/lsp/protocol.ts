// What the server adds to the Language Server Protocol. The VS Code extension imports these types.
import type { Position, Range } from "vscode-languageserver"

/** The one argument of every command. Lines count from 0. */
export type Target = {
  uri?: string
  /** Leaves it to the editor to show the answer. */
  quiet?: boolean
  code?: string
  range?: Range
  position?: Position
  line?: number
  /** Of a test, or of a new session. */
  name?: string
  project?: string
  all?: boolean
  on?: boolean
  session?: string
  holds?: "workspace" | "project" | "nothing"
  submission?: number
  category?: string
  policy?: string
  menu?: string
}

/** An entry of a menu: a command to send back, or a menu of its own. */
export type Choice = { label: string; detail: string } & ({ command: string; target: Target } | { choices: Choice[] })

export type SourceLine = { uri: string; line: number }

export type TestState = {
  name: string
  project: string
  outcome: "passed" | "failed" | "skipped" | "stale"
  heldBy?: string | undefined
  message?: string | undefined
  /** What a failed test printed, and its stack trace. */
  details?: string | undefined
  milliseconds?: number | undefined
  definedAt?: SourceLine | undefined
  failedAt?: SourceLine | undefined
}

export type FileCoverage = { uri: string; covered: number[]; partial: number[]; uncovered: number[] }

export type Status = { state: "busy" | "failed" | "passed" | "idle" | "stopped"; text: string }

export type SessionSummary = { id: string; label: string; detail: string; isCurrent: boolean }

export type Notifications = {
  "fslive/status": Status
  "fslive/tests": { tests: TestState[] }
  "fslive/coverage": { files: FileCoverage[] }
  "fslive/output": { text: string }
  "fslive/evaluated": SourceLine & { version: number; state: "running" | "succeeded" | "failed"; text: string }
  "fslive/reloaded": { outcome: string; ok: boolean; text: string }
}
