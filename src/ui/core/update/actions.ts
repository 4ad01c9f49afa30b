import type { InputOf } from "../../../operations/index.ts"
import { notify, perform, type Step } from "../effects.ts"
import { selectedItem } from "../items.ts"
import { isEvaluating, type Model } from "../model.ts"
import { clear } from "./editor.ts"
import { ask } from "./prompt.ts"

const quitHint = "Nothing is running. Ctrl+C again quits."
const policies = ["every", "save", "demand", "disabled"] as const

export function interrupt(model: Model): Step {
  if (isEvaluating(model) && model.link.state === "open") return perform(model, "cancel", {})
  if (model.focus === "editor" && model.editor.text) return clear(model)
  if (model.medium === "browser") return notify(model, "Nothing is running.")
  return model.notice?.text === quitHint ? [model, { type: "quit" }] : notify(model, quitHint)
}

export function rerun(model: Model, { all }: { all: boolean }): Step {
  const node = all ? undefined : selectedItem(model, "tests")
  return perform(model, "screen-rerun", { filter: node?.prefix, projects: node && [node.project] }, { work: "rerun" })
}

export function switchSession(model: Model): Step {
  const session = selectedItem(model, "sessions")?.id
  return session ? perform(model, "session-switch", { session }) : [model]
}

export function askAboutSession(model: Model, question: "reset" | "stop"): Step {
  const session = selectedItem(model, "sessions")?.id
  return session ? ask(model, question, session) : [model]
}

export function startApp(model: Model): Step {
  const program = selectedItem(model, "apps")
  if (!program) return [model]
  if (program.app && program.exitCode === null) return notify(model, `${program.name} is running. x stops it.`)
  const says = ({ app }: { app: unknown }): string[] =>
    app ? [] : [`${program.name} did not start. Fix the errors in Problems.`]
  return perform(
    { ...model, progress: `Starting ${program.name}` },
    "app-start",
    { project: program.project },
    { says },
  )
}

export function stopApp(model: Model): Step {
  const program = selectedItem(model, "apps")
  if (!program?.app) return notify(model, "It is not running. Enter starts it.")
  if (!program.isHosted) return notify(model, `${program.name} belongs to fslive run. Stop it in its terminal.`)
  return perform({ ...model, progress: `Stopping ${program.name}` }, "app-stop", { app: program.app })
}

export function changeRule(model: Model, { toDefault }: { toDefault: boolean }): Step {
  const rule = selectedItem(model, "policies")
  if (!rule) return [model]
  if (rule.id === "live")
    return perform(model, "liveTesting", { state: toDefault ? "default" : rule.value === "off" ? "on" : "off" })
  const next = policies[(policies.findIndex((policy) => policy === rule.value) + 1) % policies.length]
  const category = rule.id as InputOf<"testPolicy">["category"]
  return perform(model, "testPolicy", { category, policy: toDefault ? "default" : next })
}
