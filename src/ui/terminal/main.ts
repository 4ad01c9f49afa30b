import type { Caller } from "../../operations/caller.ts"
import type { Place } from "../../operations/define.ts"
import type { Message } from "../core/effects.ts"
import { initialModel, type Model } from "../core/model.ts"
import { withRows } from "../core/output.ts"
import { Program } from "../core/program.ts"
import { paragraph } from "../core/rows.ts"
import { bindingFor } from "../core/update/keys.ts"
import { isQuestion } from "../core/update/prompt.ts"
import { statusOf } from "../core/view/status.ts"
import { spinMs } from "./bars.ts"
import { edit } from "./editing.ts"
import { type Input, listen } from "./input.ts"
import { Layout } from "./layout.ts"
import { Screen } from "./screen.ts"

export type TerminalOptions = { readonly call: Caller; readonly place: Place; readonly greeting: string | undefined }

const endingSignals = ["SIGINT", "SIGTERM", "SIGHUP"] as const

/** Runs until the user quits, and gives what is left to tell them. */
export async function runTerminalUi({ call, place, greeting }: TerminalOptions): Promise<string | undefined> {
  const [screen, layout] = [new Screen(), new Layout()]
  let quit = (): void => {}
  const ended = new Promise<void>((resolve) => (quit = resolve))
  let [frameMs, isDue] = [0, false]
  let spin: NodeJS.Timeout | undefined

  // Keys that arrive together share a frame.
  function draw(): void {
    if (isDue) return
    isDue = true
    setImmediate(() => {
      const startedAt = performance.now()
      isDue = false
      screen.draw(
        layout.frame(
          program.model,
          { width: process.stdout.columns || 80, height: process.stdout.rows || 24 },
          frameMs,
        ),
      )
      frameMs = performance.now() - startedAt
      clearTimeout(spin)
      if (statusOf(program.model).light === "working") spin = setTimeout(draw, spinMs).unref()
    })
  }

  const redraw = (): void => (screen.forget(), draw())
  const start = initialModel("terminal", place)
  const program = new Program(
    greeting ? { ...start, focus: "output", output: withRows(start.output, paragraph(greeting, "accent")) } : start,
    { call, draw, perform: (effect) => (effect.type === "scroll" ? layout.scroll(effect.pane, effect.lines) : quit()) },
  )

  function onInput(input: Input): void {
    if (input.key === "ctrl+q") return quit()
    if (input.key === "ctrl+l") return redraw()
    if (input.key === "ctrl+z" && process.platform !== "win32") {
      screen.close()
      process.kill(0, "SIGTSTP")
      screen.open()
      return draw()
    }
    messagesFor(program.model, input).forEach(program.dispatch)
  }

  // Before any other listener, so that the report of a crash lands on the ordinary screen.
  process.prependListener("uncaughtException", screen.close).on("exit", screen.close)
  for (const signal of endingSignals) process.on(signal, quit)
  process.stdin.on("end", quit).on("error", quit)
  process.stdout.on("resize", redraw)
  screen.open()
  const stopListening = listen(onInput)
  program.connect()
  draw()
  await ended
  program.end()
  stopListening()
  screen.close()
  const left = program.model.programs
    .filter(({ isHosted, exitCode }) => isHosted && exitCode === null)
    .map(({ name }) => name)
  return left[0] && program.model.link.state === "open"
    ? `Still running in the daemon: ${left.join(", ")}. fslive stop ends it.`
    : undefined
}

function messagesFor(model: Model, input: Input): Message[] {
  const { key } = input
  if (key !== undefined && bindingFor(model, key)) return [{ type: "key", key }]
  if (model.showsHelp || isQuestion(model)) return []
  if (model.prompt) {
    const { text } = edit({ text: model.prompt.text, cursor: model.prompt.text.length }, input)
    return [{ type: "prompted", text: text.replaceAll("\n", " ") }]
  }
  // A paste is always code, wherever the focus is.
  if (model.focus !== "editor" && key !== undefined) return [{ type: "key", key }]
  return [
    { type: "focused", pane: "editor" },
    { type: "edited", ...edit(model.editor, input) },
  ]
}
