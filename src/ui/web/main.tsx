import { flushSync } from "react-dom"
import { createRoot } from "react-dom/client"
import { messageOf } from "../../base/errors.ts"
import type { ShellEffect } from "../core/effects.ts"
import { initialModel, type Model } from "../core/model.ts"
import { Program } from "../core/program.ts"
import { clamp } from "../core/tools.ts"
import { App } from "./app.tsx"
import { callerWith, type SignedIn, signIn } from "./daemon.ts"
import { listenToKeys } from "./keyboard.ts"
import { rowHeight } from "./rows.tsx"
import { load, store } from "./storage.ts"
import { applyTheme, connectWhileNeeded, showInTab, toggleTheme } from "./tab.ts"

const root = createRoot(document.getElementById("root")!)

function run({ key, place }: SignedIn): void {
  let [frameMs, isDue] = [0, false]

  // In a task of React's own, such as a focus that it moved, it cannot draw.
  function draw(): void {
    if (isDue) return
    isDue = true
    queueMicrotask(() => {
      const startedAt = performance.now()
      isDue = false
      flushSync(() => root.render(<App model={program.model} dispatch={program.dispatch} frameMs={frameMs} />))
      showInTab(program.model)
      frameMs = performance.now() - startedAt
    })
  }

  const start = initialModel("browser", place)
  const text = load<string>("tab", "draft") ?? ""
  const model: Model = { ...start, editor: { ...start.editor, text, cursor: text.length } }
  const program = new Program(model, { call: callerWith(key), draw, perform })
  addEventListener("pagehide", () => store("tab", "draft", program.model.editor.text))
  listenToKeys(program)
  connectWhileNeeded(program)
  draw()
}

function perform(effect: ShellEffect): void {
  if (effect.type === "theme") toggleTheme()
  if (effect.type === "scroll")
    document
      .querySelector(`[data-pane=${effect.pane}] .scroller`)
      ?.scrollBy(0, clamp(effect.lines * rowHeight, -1e7, 1e7))
}

function refuse(error: unknown): void {
  root.render(
    <div className="refusal" role="alert">
      <h1>fslive</h1>
      <p>{messageOf(error)}</p>
      <p>
        To sign in, run <code>fslive gui</code> in your project's folder.
      </p>
    </div>,
  )
}

applyTheme()
// A new link that is pasted into this tab differs only in its fragment, which loads nothing by itself.
addEventListener("hashchange", () => location.reload())
signIn().then(run, refuse)
