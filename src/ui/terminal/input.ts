import { emitKeypressEvents, type Interface, type Key } from "node:readline"

/** A key by the core's name for it, with the text that it types. A paste has only text. */
export type Input = { readonly key?: string; readonly text?: string }

/** How long an escape waits for the rest of a sequence. */
const escapeCodeTimeout = 30

/** Returns the way to stop listening. */
export function listen(onInput: (input: Input) => void): () => void {
  let pasted: string[] | undefined
  const onKey = (_text: string | undefined, key: Key): void => {
    if (key.name === "paste-start") pasted = []
    else if (key.name === "paste-end") {
      onInput({
        text: (pasted ?? [])
          .join("")
          .replace(/\r\n?/g, "\n")
          .replace(/^\ufeff/, ""),
      })
      pasted = undefined
    } else if (pasted) pasted.push(key.sequence ?? "")
    else onInput(inputOf(key))
  }
  emitKeypressEvents(process.stdin, { escapeCodeTimeout } as unknown as Interface)
  process.stdin.on("keypress", onKey).resume()
  return () => void process.stdin.off("keypress", onKey).pause()
}

function inputOf({ sequence = "", name, ctrl, meta, shift }: Key): Input {
  if (/^\P{Cc}+$/u.test(sequence)) return { key: sequence === " " ? "space" : sequence, text: sequence }
  if (name === "escape") return { key: name }
  // A line feed is what Ctrl+J sends, and in some terminals Ctrl+Enter.
  if (name === "enter") return { key: "ctrl+j" }
  const held = [ctrl && "ctrl", meta && "alt", shift && name === "tab" && "shift"].filter(Boolean)
  return { key: [...held, name === "return" ? "enter" : name].join("+") }
}
