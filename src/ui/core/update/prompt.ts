import { perform, type Step } from "../effects.ts"
import type { Model, Prompt } from "../model.ts"
import { clamp } from "../tools.ts"
import { closeCompletion, remember, setText } from "./editor.ts"

export function ask(model: Model, asks: Prompt["asks"], session?: string): Step {
  return [
    { ...closeCompletion(model), prompt: { asks, text: asks === "filter" ? model.filter : "", index: 0, session } },
  ]
}

export function isQuestion({ prompt }: Model): boolean {
  return prompt?.asks === "reset" || prompt?.asks === "stop"
}

export function prompted(model: Model, text: string): Step {
  const { prompt } = model
  if (!prompt) return [model]
  return [{ ...model, prompt: { ...prompt, text, index: 0 }, filter: prompt.asks === "filter" ? text : model.filter }]
}

/** Newest first. */
export function historyMatches({ editor, prompt }: Model): string[] {
  const wanted = prompt?.text.toLowerCase() ?? ""
  return editor.history.filter((code) => code.toLowerCase().includes(wanted)).toReversed()
}

export function moveMatch(model: Model, by: number): Step {
  const { prompt } = model
  const index = clamp((prompt?.index ?? 0) + by, 0, historyMatches(model).length - 1)
  return [{ ...model, prompt: prompt && { ...prompt, index } }]
}

export function dismiss(model: Model): Step {
  return [{ ...model, prompt: undefined, filter: model.prompt?.asks === "filter" ? "" : model.filter }]
}

export function answer(model: Model): Step {
  const closed = { ...model, prompt: undefined }
  const { asks, text = "", index = 0, session } = model.prompt ?? {}
  switch (asks) {
    case "history": {
      const found = historyMatches(model)[index]
      const editor = remember(model.editor, [model.editor.text])
      return found === undefined ? [closed] : setText({ ...closed, editor, focus: "editor" }, found)
    }
    case "session name":
      return perform({ ...closed, selected: { ...model.selected, sessions: undefined } }, "session-new", {
        name: text.trim() || undefined,
      })
    case "reset":
      return perform(
        closed,
        "session-reset",
        { session },
        { says: ({ notices }) => [`Session ${session} was reset.`, ...notices] },
      )
    case "stop":
      return perform(closed, "session-stop", { session }, { says: () => [`Session ${session} was stopped.`] })
    default:
      return [closed]
  }
}
