import type { InputOf, OperationName, OutputOf } from "../../operations/index.ts"
import type { News } from "../../operations/screen/news.ts"
import type { Draft, Editor, List, Model, Pane, Source } from "./model.ts"

/** All that a UI calls. A browser's key opens no other operation. */
export const uiOperations = [
  "screen-follow",
  "screen-eval",
  "screen-rerun",
  "screen-source",
  "cancel",
  "session-check",
  "session-complete",
  "session-tooltip",
  "session-new",
  "session-switch",
  "session-reset",
  "session-stop",
  "app-start",
  "app-stop",
  "testPolicy",
  "liveTesting",
] as const satisfies readonly OperationName[]

export type UiOperation = (typeof uiOperations)[number]

export type Message =
  /** Such as "a", "?", "enter" or "ctrl+r". */
  | { readonly type: "key"; readonly key: string }
  | ({ readonly type: "edited" } & Draft)
  | { readonly type: "prompted"; readonly text: string }
  | { readonly type: "focused"; readonly pane: Pane }
  | { readonly type: "selected"; readonly list: List; readonly index: number }
  /** A completion, or a match in the history. */
  | { readonly type: "chosen"; readonly index: number }
  | { readonly type: "viewed"; readonly file: string }
  | { readonly type: "news"; readonly news: News }
  | { readonly type: "lost"; readonly reason: string }
  | ({ readonly type: "assisted"; readonly help: Partial<Editor> } & Partial<Draft>)
  | { readonly type: "read"; readonly file: string; readonly asked: string; readonly source: Source }
  | {
      readonly type: "done"
      readonly work: keyof Model["pending"]
      readonly notices: readonly string[]
      readonly error?: string
    }

export type Request = {
  readonly type: "call"
  readonly name: UiOperation
  readonly input: unknown
  readonly onResult: (output: never) => Message
  readonly onError?: (message: string) => Message
  /** A later request with this key takes its place. */
  readonly slot?: string
  readonly delayMs?: number
}

/** What only the terminal or the browser can do. */
export type ShellEffect =
  | { readonly type: "scroll"; readonly pane: Pane | "help"; readonly lines: number }
  | { readonly type: "quit" | "theme" }

export type Effect = Request | ShellEffect
export type Step = readonly [Model, ...Effect[]]

export function request<Name extends UiOperation>(
  name: Name,
  input: InputOf<Name>,
  onResult: (output: OutputOf<Name>) => Message,
  options: Pick<Request, "onError" | "slot" | "delayMs"> = {},
): Request {
  return { type: "call", name, input, onResult, ...options }
}

/** A request that counts as pending until it ends, and whose failure is shown. */
export function perform<Name extends UiOperation>(
  model: Model,
  name: Name,
  input: Omit<InputOf<Name>, "directory">,
  {
    work = "action",
    says = () => [],
  }: { work?: keyof Model["pending"]; says?: (output: OutputOf<Name>) => string[] } = {},
): Step {
  const whole = { ...model.place, ...input } as InputOf<Name>
  return [
    { ...model, pending: { ...model.pending, [work]: model.pending[work] + 1 } },
    request(name, whole, (output) => ({ type: "done", work, notices: says(output) }), {
      onError: (error) => ({ type: "done", work, notices: [], error }),
    }),
  ]
}

export function notify(model: Model, text: string): Step {
  return [{ ...model, notice: { text } }]
}
