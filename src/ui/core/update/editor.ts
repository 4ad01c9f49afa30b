import { type Effect, type Message, notify, perform, request, type Step } from "../effects.ts"
import { endsInCode } from "../highlight.ts"
import type { Draft, Editor, Model } from "../model.ts"
import { positionAt } from "../tools.ts"

const keptHistory = 1000
const delaysMs = { completion: 80, tip: 200, check: 350 }
const indentation = "    "

export function edited(model: Model, { text, cursor }: Draft): Step {
  const { editor } = model
  if (text === editor.text && cursor === editor.cursor) return [model]
  const isChange = text !== editor.text
  const next = { ...editor, text, cursor, tip: undefined, completion: undefined }
  const changed = { ...model, editor: isChange ? { ...next, diagnostics: [], recalled: undefined } : next }
  const isKeystroke = Math.abs(text.length - editor.text.length) === 1
  const before = text.slice(0, cursor)
  const completes = isKeystroke && /(?:^|[^\w.])\p{L}[\w.]*[\w.]$/u.test(before.slice(-200)) && endsInCode(before)
  return [
    completes ? { ...changed, editor: { ...changed.editor, completion: narrowed(editor, before) } } : changed,
    ...(completes ? [askForCompletion(changed, delaysMs.completion)] : []),
    ...(text.trim() ? [askForTip(changed)] : []),
    ...(text.trim() && isChange ? [askForCheck(changed)] : []),
  ]
}

/** An answer about other text than the editor's is dropped. */
export function assisted(model: Model, { help, text, cursor }: Extract<Message, { type: "assisted" }>): Model {
  const { editor } = model
  const isCurrent = text === editor.text && (cursor ?? editor.cursor) === editor.cursor
  return isCurrent ? { ...model, editor: { ...editor, ...help } } : model
}

export function askForCheck({ place, editor: { text } }: Model): Effect {
  return request(
    "session-check",
    { ...place, code: text },
    ({ diagnostics }) => ({ type: "assisted", text, help: { diagnostics } }),
    { slot: "check", delayMs: delaysMs.check },
  )
}

export function evaluate(model: Model): Step {
  const { text } = model.editor
  if (!text.trim()) return notify(model, "There is nothing to evaluate. Type some F# in the editor first.")
  if (model.link.state !== "open") return notify(model, "There is no daemon. Your text is kept until it is back.")
  const [cleared] = clear(model)
  const how = { work: "evaluation", says: ({ notices }: { notices: string[] }) => notices } as const
  return [
    ...perform({ ...cleared, stage: "output" }, "screen-eval", { code: text }, how),
    { type: "scroll", pane: "output", lines: Infinity },
  ]
}

/** The text goes to the history, so Up brings it back. */
export function clear(model: Model): Step {
  return edited({ ...model, editor: remember(model.editor, [model.editor.text]) }, { text: "", cursor: 0 })
}

/** As in F# Interactive, a final ;; evaluates. Otherwise the next line keeps the indentation. */
export function newLine(model: Model): Step {
  const { text, cursor } = model.editor
  if (cursor === text.length && text.trimEnd().endsWith(";;") && endsInCode(text)) return evaluate(model)
  const line = lineBefore(model.editor)
  const opensBlock = /(?:\s=|->|\b(?:then|else|do|try))\s*$/.test(line)
  return replace(model, 0, `\n${/^ */.exec(line)?.[0]}${opensBlock ? indentation : ""}`)
}

export function completeOrIndent(model: Model): Step {
  if (model.editor.completion) return accept(model, model.editor.completion.index)
  return /[\p{L}\p{N}_.]$/u.test(lineBefore(model.editor))
    ? [model, askForCompletion(model, 0)]
    : replace(model, 0, indentation)
}

export function accept(model: Model, index: number): Step {
  const { completion } = model.editor
  const name = completion?.items[index]?.name
  if (!completion || !name) return [model]
  const [next, ...effects] = replace(model, completion.typed.length, name)
  return [closeCompletion(next), ...effects.filter((effect) => !("slot" in effect && effect.slot === "completion"))]
}

export function closeCompletion(model: Model): Model {
  return { ...model, editor: { ...model.editor, completion: undefined } }
}

export function moveCompletion(model: Model, by: number): Step {
  const { completion } = model.editor
  if (!completion) return [model]
  const index = (completion.index + by + completion.items.length) % completion.items.length
  return [{ ...model, editor: { ...model.editor, completion: { ...completion, index } } }]
}

export function recall(model: Model, by: number): Step {
  const { history, text, recalled = { index: history.length, draft: text } } = model.editor
  const index = recalled.index + by
  if (index < 0 || index > history.length) return [model]
  const [next, ...effects] = setText(model, history[index] ?? recalled.draft)
  return [{ ...next, editor: { ...next.editor, completion: undefined, recalled: { ...recalled, index } } }, ...effects]
}

export function setText(model: Model, text: string): Step {
  return edited(model, { text, cursor: text.length })
}

export function remember(editor: Editor, codes: readonly string[]): Editor {
  const added = new Set(codes.map((code) => code.replaceAll("\r\n", "\n").trimEnd()).filter(Boolean))
  if (added.size === 0) return editor
  return { ...editor, history: [...editor.history.filter((code) => !added.has(code)), ...added].slice(-keptHistory) }
}

function replace(model: Model, length: number, inserted: string): Step {
  const { text, cursor } = model.editor
  const before = text.slice(0, cursor - length) + inserted
  return edited(model, { text: before + text.slice(cursor), cursor: before.length })
}

function lineBefore({ text, cursor }: Draft): string {
  return text.slice(0, cursor).split("\n").at(-1) ?? ""
}

/** The open list, less what no longer fits, so that it does not blink while the next one is fetched. */
function narrowed({ completion }: Editor, before: string): Editor["completion"] {
  const typed = /\w*$/.exec(before.slice(-200))?.[0] ?? ""
  const items = completion?.items.filter(({ name }) => name !== typed && name.startsWith(typed)) ?? []
  return typed && items.length > 0 ? { typed, items, total: items.length, index: 0 } : undefined
}

function askForCompletion({ place, editor: { text, cursor } }: Model, delayMs: number): Effect {
  return request(
    "session-complete",
    { ...place, code: text, cursor },
    (found) => {
      const isNeeded = found.items.some(({ name }) => name !== found.typed)
      return { type: "assisted", text, cursor, help: { completion: isNeeded ? { ...found, index: 0 } : undefined } }
    },
    { slot: "completion", delayMs },
  )
}

function askForTip({ place, editor: { text, cursor } }: Model): Effect {
  // Off a name, it is about the one before the cursor, as while its arguments are typed.
  const gap = /[\p{L}\p{N}_]/u.test(text[cursor] ?? "")
    ? 0
    : (/[ (]*$/.exec(text.slice(0, cursor).slice(-20))?.[0].length ?? 0) + 1
  return request(
    "session-tooltip",
    { ...place, code: text, ...positionAt(text, Math.max(0, cursor - gap)) },
    ({ items: [tip] }) => ({ type: "assisted", text, cursor, help: { tip } }),
    { slot: "tip", delayMs: delaysMs.tip },
  )
}
