import type { Place } from "../../../operations/define.ts"
import type { News } from "../../../operations/screen/news.ts"
import type { Message, Step } from "../effects.ts"
import { initialModel, type Model } from "../model.ts"
import { withRows } from "../output.ts"
import { paragraph } from "../rows.ts"
import { accept, assisted, edited } from "./editor.ts"
import { bindingFor } from "./keys.ts"
import { focus, select } from "./navigation.ts"
import { withNews } from "./news.ts"
import { answer, prompted } from "./prompt.ts"
import { askForSources, withSource } from "./sources.ts"

/** The one way in which a model changes. It does nothing: what is to be done is returned. */
export function update(model: Model, message: Message): Step {
  const [next, ...effects] = react(model, message)
  const [last, ...reads] = askForSources(next)
  return [last, ...effects, ...reads]
}

/** The model of one moment, for a reader that follows nothing. */
export function modelOf(place: Place, news: readonly News[]): Model {
  return news.reduce(withNews, initialModel("text", place))
}

function react(model: Model, message: Message): Step {
  switch (message.type) {
    case "key": {
      const [next, ...effects] = bindingFor(model, message.key)?.run(model, message.key) ?? [model]
      return [next.notice && next.notice === model.notice ? { ...next, notice: undefined } : next, ...effects]
    }
    case "edited":
      return edited({ ...model, notice: undefined }, message)
    case "prompted":
      return prompted(model, message.text)
    case "focused":
      return message.pane === model.focus ? [model] : focus(model, message.pane)
    case "selected":
      return focus(select(model, message.list, message.index), message.list)
    case "chosen":
      return model.prompt
        ? answer({ ...model, prompt: { ...model.prompt, index: message.index } })
        : accept(model, message.index)
    case "viewed":
      return [{ ...model, viewedFile: message.file }]
    case "news":
      return [withNews(model, message.news)]
    case "lost":
      return [{ ...model, link: { state: "lost", reason: message.reason } }]
    case "assisted":
      return [assisted(model, message)]
    case "read":
      return [withSource(model, message)]
    case "done":
      return [done(model, message)]
  }
}

function done(model: Model, { work, notices, error }: Extract<Message, { type: "done" }>): Model {
  const next = { ...model, progress: "", pending: { ...model.pending, [work]: model.pending[work] - 1 } }
  const text = error ?? notices.join(work === "evaluation" ? "\n" : " ")
  if (!text) return next
  if (work !== "evaluation") return { ...next, notice: { text, isError: error !== undefined } }
  return { ...next, output: withRows(model.output, paragraph(text, error ? "bad" : "warn")) }
}
