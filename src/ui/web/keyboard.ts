import type { Program } from "../core/program.ts"
import { bindingFor } from "../core/update/keys.ts"

/** Gives the core each key that it has a use for, and leaves the rest to the editor and the browser. */
export function listenToKeys(program: Program): void {
  const onKey = (event: KeyboardEvent): void => {
    const key = nameOf(event)
    const isCopy = key === "ctrl+c" && getSelection()?.isCollapsed === false
    const isControl =
      (event.target as Element).matches("summary, button, select, a") && /^(enter|space|up|down)$/.test(key)
    if (event.isComposing || isCopy || isControl || !bindingFor(program.model, key)) return
    event.preventDefault()
    event.stopPropagation()
    program.dispatch({ type: "key", key })
  }
  addEventListener("keydown", onKey, { capture: true })
}

function nameOf(event: KeyboardEvent): string {
  const { key, ctrlKey, altKey, metaKey, shiftKey } = event
  const isCharacter = key.length === 1
  const name = key === " " ? "space" : isCharacter ? key : key.toLowerCase().replace("arrow", "")
  // On many keyboards AltGr types brackets.
  if (event.getModifierState("AltGraph")) return name
  if (metaKey) return name === "enter" ? "ctrl+enter" : `meta+${name}`
  return [ctrlKey && "ctrl", altKey && "alt", shiftKey && !isCharacter && "shift", name].filter(Boolean).join("+")
}
