import { writeSync } from "node:fs"
import { type Cell, drawCell } from "./ink.tsx"

/** Cells count from 0. */
export type Strip = { readonly x: number; readonly y: number; readonly width: number; readonly cells: readonly Cell[] }
export type Frame = { readonly strips: readonly Strip[]; readonly cursor?: { readonly x: number; readonly y: number } }

/** The other screen, no wrapping at the edge, and marks around what is pasted. */
const enter = "\x1b[?1049h\x1b[?7l\x1b[?2004h"
const leave = "\x1b[0m\x1b[?2026l\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l"

/** The terminal while the UI has it. */
export class Screen {
  /** By position. */
  #shown = new Map<string, string>()
  #isOpen = false

  open(): void {
    this.#isOpen = true
    process.stdin.setRawMode(true)
    process.stdout.write(enter)
    this.forget()
  }

  /** Writes at once, as it is also called on exit. */
  readonly close = (): void => {
    if (!this.#isOpen) return
    this.#isOpen = false
    try {
      writeSync(1, leave)
      process.stdin.setRawMode(false)
    } catch {
      // The terminal has gone.
    }
  }

  /** The next frame is drawn whole. */
  forget(): void {
    this.#shown.clear()
  }

  /** Writes the strips that differ from the last frame's. Together they cover the screen. */
  draw({ strips, cursor }: Frame): void {
    if (!this.#isOpen) return
    const shown = new Map<string, string>()
    let changes = ""
    for (const { x, y, width, cells } of strips) {
      const [place, text] = [`${x} ${y} ${width}`, cells.map(drawCell).join("")]
      shown.set(place, text)
      if (this.#shown.get(place) !== text) changes += moveTo(x, y) + text
    }
    this.#shown = shown
    process.stdout.write(
      `\x1b[?2026h\x1b[?25l${changes}${cursor ? `${moveTo(cursor.x, cursor.y)}\x1b[?25h` : ""}\x1b[?2026l`,
    )
  }
}

function moveTo(x: number, y: number): string {
  return `\x1b[${y + 1};${x + 1}H`
}
