import { isEvaluating, type Model, type Prompt } from "../model.ts"
import { type Span, span } from "../rows.ts"
import { bindingsIn, type Scope, scopesOf } from "../update/keys.ts"

/** `key` is what `update` takes, and `label` what people read. */
export type Hint = { readonly key: string; readonly label: string; readonly does: string }
export type HelpSection = { readonly title: string; readonly hints: readonly Hint[] }

const names: Readonly<Record<string, string>> = {
  up: "↑",
  down: "↓",
  left: "←",
  right: "→",
  escape: "Esc",
  pageup: "PgUp",
  pagedown: "PgDn",
}

const titles: Readonly<Partial<Record<Scope, string>>> = {
  anywhere: "Anywhere",
  browsing: "Outside the editor",
  editor: "Editor",
  tests: "Tests",
  problems: "Problems",
  sessions: "Sessions",
  apps: "Apps",
  policies: "Policies",
  output: "Output",
  source: "Source",
}

export function hintsIn(model: Model, scope: Scope, mostKeys = 1): Hint[] {
  return bindingsIn(model, scope).flatMap(({ keys, does, label = keys.slice(0, mostKeys).map(labelOf).join(", ") }) =>
    does ? { key: keys[0] ?? "", label, does } : [],
  )
}

/** The keys that matter most just now. */
export function hintsOf(model: Model): Hint[] {
  const [scope = "anywhere", ...outer] = scopesOf(model).filter((one) => one !== "completion")
  if (outer.length === 0) return hintsIn(model, scope).slice(0, 2)
  const general = outer.flatMap((one) => hintsIn(model, one))
  const shown = scope === "editor" ? ["f1"] : ["e", "?", "q", "t"]
  const cancel = isEvaluating(model) ? [{ key: "ctrl+c", label: "Ctrl+C", does: "cancel" }] : []
  return [...cancel, ...hintsIn(model, scope), ...general.filter(({ key }) => shown.includes(key))]
}

export function helpOf(model: Model): HelpSection[] {
  return Object.entries(titles)
    .map(([scope, title]) => ({ title, hints: hintsIn(model, scope as Scope, 2) }))
    .filter(({ hints }) => hints.length > 0)
}

export function promptLabel({ asks, session }: Prompt): string {
  return {
    filter: "Filter tests:",
    history: "Search history:",
    "session name": "Name of the new session (optional):",
    reset: `Reset session ${session}, and lose its definitions?`,
    stop: `Stop session ${session}?`,
  }[asks]
}

/** What takes the place of the hints for a moment. */
export function noticeOf({ notice, link, pending, progress, medium }: Model): Span | undefined {
  if (notice) return span(notice.text.replace(/\s+/g, " "), notice.isError ? "bad" : "warn")
  const advice = medium === "terminal" ? "Waiting for a daemon. Ctrl+Q quits." : "Waiting for a daemon."
  if (link.state === "lost") return span(`${link.reason} ${advice}`, "warn")
  return progress && pending.action + pending.evaluation > 0 ? span(`${progress}…`, "dim") : undefined
}

function labelOf(key: string): string {
  return names[key] ?? (key.length === 1 ? key : key.replace(/\b\w/g, (letter) => letter.toUpperCase()))
}
