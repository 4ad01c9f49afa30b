import type { Step } from "../effects.ts"
import { itemsOf, selectedIndex, selectedItem, viewedFile } from "../items.ts"
import { currentSession, isList, type List, lists, type Model, type Pane } from "../model.ts"
import { clamp } from "../tools.ts"
import { askForCheck, closeCompletion } from "./editor.ts"

export function focus(model: Model, pane: Pane): Step {
  const next: Model = {
    ...closeCompletion(model),
    focus: pane,
    prompt: undefined,
    list: isList(pane) ? pane : model.list,
    stage: pane === "output" || pane === "source" ? pane : model.stage,
  }
  // Any question starts the session, so that it is warm by the time that something is typed.
  const warms = pane === "editor" && currentSession(model)?.state !== "Ready"
  return warms ? [next, askForCheck(next)] : [next]
}

export function focusNext(model: Model, by: number): Step {
  return focus(model, beside([model.list, "detail", model.stage, "editor"], model.focus, by) ?? model.list)
}

export function nextList(model: Model, by: number): Step {
  return focus(model, beside(lists, model.list, by) ?? model.list)
}

export function nextFile(model: Model, by: number): Step {
  return [{ ...model, viewedFile: beside(model.compiled?.files ?? [], viewedFile(model), by) }]
}

export function select(model: Model, list: List, index: number): Model {
  const items = itemsOf(model, list)
  const id = items[clamp(index, 0, items.length - 1)]?.id
  return { ...model, selected: { ...model.selected, [list]: id }, viewedFile: undefined }
}

/** Moves a list's selection, and scrolls anything else. */
export function move(model: Model, lines: number): Step {
  const { focus: pane } = model
  if (model.showsHelp) return [model, { type: "scroll", pane: "help", lines }]
  return isList(pane)
    ? [select(model, pane, selectedIndex(model, pane) + lines)]
    : [model, { type: "scroll", pane, lines }]
}

/** On a test, it folds the test's group. */
export function toggleFold(model: Model): Step {
  const nodes = itemsOf(model, "tests")
  const depth = selectedItem(model, "tests")?.depth ?? 0
  const at = selectedIndex(model, "tests")
  const id = nodes.findLast((node, index) => node.isBranch && (index === at || (index < at && node.depth < depth)))?.id
  if (id === undefined) return [model]
  const folded = new Set(model.folded)
  if (!folded.delete(id)) folded.add(id)
  return [{ ...model, folded, selected: { ...model.selected, tests: id } }]
}

function beside<T>(ring: readonly T[], current: T | undefined, by: number): T | undefined {
  return ring.at((ring.findIndex((one) => one === current) + by) % ring.length)
}
