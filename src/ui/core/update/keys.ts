import type { Step } from "../effects.ts"
import { selectedItem } from "../items.ts"
import { isList, lists, type Medium, type Model, type Pane } from "../model.ts"
import { askAboutSession, changeRule, interrupt, rerun, startApp, stopApp, switchSession } from "./actions.ts"
import { closeCompletion, completeOrIndent, evaluate, moveCompletion, newLine, recall } from "./editor.ts"
import { focus, focusNext, move, nextFile, nextList, toggleFold } from "./navigation.ts"
import { answer, ask, dismiss, isQuestion, moveMatch } from "./prompt.ts"

/** `browsing` is every pane but the editor. */
export type Scope = Pane | "help" | "question" | "prompt" | "completion" | "browsing" | "anywhere"

export type Binding = {
  readonly keys: readonly string[]
  /** Bindings without one are not listed. */
  readonly does?: string
  readonly label?: string
  readonly run: (model: Model, key: string) => Step
  readonly when?: (model: Model) => boolean
  readonly only?: Medium
}

const page = 10
const steps: Record<string, number> = { up: -1, k: -1, down: 1, j: 1, pageup: -page, pagedown: page }
const ends: Record<string, number> = { home: -Infinity, g: -Infinity, end: Infinity, G: Infinity }
const stepOf = (key: string): number => steps[key] ?? ends[key] ?? 0
const toggleHelp = (model: Model): Step => [{ ...model, showsHelp: !model.showsHelp }]
const quit = (model: Model): Step => [model, { type: "quit" }]
const open = (model: Model): Step => focus(model, model.medium === "browser" ? "source" : "detail")

const moving: readonly Binding[] = [
  { keys: ["down", "up", "j", "k"], does: "move", run: (model, key) => move(model, stepOf(key)) },
  { keys: ["pagedown", "pageup"], does: "move by ten", run: (model, key) => move(model, stepOf(key)) },
  { keys: ["home", "end", "g", "G"], does: "first, last", run: (model, key) => move(model, stepOf(key)) },
]

/** The one table of keys. The help, the hints and the browser's buttons are made from it. */
export const bindings: Readonly<Partial<Record<Scope, readonly Binding[]>>> = {
  help: [{ keys: ["escape", "?", "f1", "q", "enter", "ctrl+c"], does: "close", run: toggleHelp }, ...moving],
  question: [
    { keys: ["y", "enter"], does: "yes", run: answer },
    { keys: ["n", "escape", "ctrl+c"], does: "no", run: dismiss },
  ],
  prompt: [
    { keys: ["enter"], does: "accept", run: answer },
    { keys: ["escape", "ctrl+c"], does: "cancel", run: dismiss },
    { keys: ["down", "up", "ctrl+r"], run: (model, key) => moveMatch(model, key === "up" ? -1 : 1) },
  ],
  completion: [
    { keys: ["down", "up"], run: (model, key) => moveCompletion(model, stepOf(key)) },
    { keys: ["enter"], run: completeOrIndent, when: ({ editor }) => editor.completion?.index !== 0 },
    { keys: ["escape"], run: (model) => [closeCompletion(model)] },
  ],
  editor: [
    { keys: ["alt+enter", "ctrl+j", "ctrl+enter"], does: "evaluate", run: evaluate },
    { keys: ["tab"], does: "complete", run: completeOrIndent },
    { keys: ["ctrl+r"], does: "search history", run: (model) => ask(model, "history") },
    { keys: ["escape"], does: "leave", run: (model) => focus(model, model.list) },
    { keys: ["enter"], run: newLine },
    {
      keys: ["up"],
      run: (model) => recall(model, -1),
      when: ({ editor }) => !!editor.recalled || !editor.text.slice(0, editor.cursor).includes("\n"),
    },
    { keys: ["down"], run: (model) => recall(model, 1), when: ({ editor }) => !!editor.recalled },
    {
      keys: ["pageup", "pagedown"],
      run: (model, key) => [model, { type: "scroll", pane: model.stage, lines: stepOf(key) }],
    },
    { keys: ["?"], run: toggleHelp, when: ({ editor }) => !editor.text },
    { keys: ["ctrl+d"], run: quit, when: ({ editor }) => !editor.text, only: "terminal" },
  ],
  tests: [
    { keys: ["r"], does: "rerun", run: (model) => rerun(model, { all: false }) },
    { keys: ["a"], does: "run all", run: (model) => rerun(model, { all: true }) },
    { keys: ["/"], does: "filter", run: (model) => ask(model, "filter") },
    { keys: ["space"], does: "fold", run: toggleFold },
    {
      keys: ["enter"],
      does: "open",
      run: (model) => (selectedItem(model, "tests")?.isBranch ? toggleFold : open)(model),
    },
    { keys: ["escape"], run: (model) => [{ ...model, filter: "" }] },
  ],
  problems: [{ keys: ["enter"], does: "open", run: open }],
  sessions: [
    { keys: ["enter"], does: "switch", run: switchSession },
    { keys: ["n"], does: "new", run: (model) => ask(model, "session name") },
    { keys: ["r"], does: "reset", run: (model) => askAboutSession(model, "reset") },
    { keys: ["x"], does: "stop", run: (model) => askAboutSession(model, "stop") },
  ],
  apps: [
    { keys: ["enter"], does: "start", run: startApp },
    { keys: ["x"], does: "stop", run: stopApp },
  ],
  policies: [
    { keys: ["enter", "space"], does: "change", run: (model) => changeRule(model, { toDefault: false }) },
    { keys: ["d"], does: "default", run: (model) => changeRule(model, { toDefault: true }) },
  ],
  output: [
    {
      keys: ["c"],
      does: "clear",
      run: (model) => [{ ...model, output: { ...model.output, lines: [], open: undefined } }],
    },
  ],
  source: [
    { keys: ["["], does: "previous file", run: (model) => nextFile(model, -1), only: "browser" },
    { keys: ["]"], does: "next file", run: (model) => nextFile(model, 1), only: "browser" },
  ],
  browsing: [
    { keys: ["e", "i"], does: "editor", run: (model) => focus(model, "editor") },
    { keys: ["o"], does: "output", run: (model) => focus(model, "output") },
    { keys: ["v"], does: "source", run: (model) => focus(model, "source"), only: "browser" },
    { keys: ["?"], does: "help", run: toggleHelp },
    { keys: ["q"], does: "quit", run: quit, only: "terminal" },
    { keys: ["t"], does: "theme", run: (model) => [model, { type: "theme" }], only: "browser" },
    {
      keys: ["1", "2", "3", "4", "5"],
      label: "1-5",
      does: "choose a list",
      run: (model, key) => focus(model, lists[Number(key) - 1] ?? "tests"),
    },
    {
      keys: ["left", "right", "h", "l"],
      does: "other lists",
      run: (model, key) => nextList(model, /^(left|h)$/.test(key) ? -1 : 1),
      when: (model) => isList(model.focus),
    },
    ...moving,
    { keys: ["escape"], run: (model) => focus(model, model.list) },
    { keys: ["alt+enter", "ctrl+j", "ctrl+enter"], run: evaluate },
  ],
  anywhere: [
    // A browser's own order of focus does the same, and also reaches the parts of a value.
    {
      keys: ["tab", "shift+tab"],
      does: "change pane",
      run: (model, key) => focusNext(model, key === "tab" ? 1 : -1),
      only: "terminal",
    },
    { keys: ["ctrl+c"], does: "cancel, or clear", run: interrupt },
    { keys: ["f1"], does: "help", run: toggleHelp },
    { keys: ["ctrl+q"], does: "quit", run: quit, only: "terminal" },
  ],
}

/** The first one has the first say. */
export function scopesOf(model: Model): Scope[] {
  if (model.showsHelp) return ["help"]
  if (model.prompt) return [isQuestion(model) ? "question" : "prompt"]
  if (model.focus !== "editor") return [model.focus, "browsing", "anywhere"]
  return model.editor.completion ? ["completion", "editor", "anywhere"] : ["editor", "anywhere"]
}

export function bindingsIn({ medium }: Model, scope: Scope): Binding[] {
  return (bindings[scope] ?? []).filter(({ only = medium }) => only === medium)
}

/** Undefined for a key that is left to the text field. */
export function bindingFor(model: Model, key: string): Binding | undefined {
  return scopesOf(model)
    .flatMap((scope) => bindingsIn(model, scope))
    .find(({ keys, when }) => keys.includes(key) && (when?.(model) ?? true))
}
