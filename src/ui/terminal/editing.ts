import type { Draft } from "../core/model.ts"
import { graphemesOf } from "./cells.ts"
import type { Input } from "./input.ts"

type Motion = (draft: Draft) => number

const left: Motion = ({ text, cursor }) =>
  cursor - (graphemesOf(text.slice(Math.max(0, cursor - 32), cursor)).at(-1)?.length ?? 0)
const right: Motion = ({ text, cursor }) => cursor + (graphemesOf(text.slice(cursor, cursor + 32))[0]?.length ?? 0)
const lineStart: Motion = ({ text, cursor }) => text.slice(0, cursor).lastIndexOf("\n") + 1
const lineEnd: Motion = ({ text, cursor }) => `${text}\n`.indexOf("\n", cursor)
const wordLeft: Motion = ({ text, cursor }) =>
  cursor - (/(?:[\p{L}\p{N}_]+|\S)?\s*$/u.exec(text.slice(Math.max(0, cursor - 200), cursor))?.[0].length ?? 0)
const wordRight: Motion = ({ text, cursor }) =>
  cursor + (/^\s*(?:[\p{L}\p{N}_]+|\S)?/u.exec(text.slice(cursor))?.[0].length ?? 0)

function vertically(by: -1 | 1): Motion {
  return (draft) => {
    const { text, cursor } = draft
    const other = { text, cursor: by < 0 ? lineStart(draft) - 1 : lineEnd(draft) + 1 }
    if (other.cursor < 0 || other.cursor > text.length) return cursor
    const column = graphemesOf(text.slice(lineStart(draft), cursor)).length
    return (
      lineStart(other) +
      graphemesOf(text.slice(lineStart(other), lineEnd(other)))
        .slice(0, column)
        .join("").length
    )
  }
}

const motions = new Map(
  Object.entries({
    left,
    right,
    up: vertically(-1),
    down: vertically(1),
    home: lineStart,
    end: lineEnd,
    "ctrl+a": lineStart,
    "ctrl+e": lineEnd,
    "ctrl+left": wordLeft,
    "ctrl+right": wordRight,
    "alt+left": wordLeft,
    "alt+right": wordRight,
    "alt+b": wordLeft,
    "alt+f": wordRight,
  }),
)

const deletions = new Map(
  Object.entries({
    backspace: left,
    delete: right,
    "ctrl+d": right,
    "ctrl+w": wordLeft,
    "alt+backspace": wordLeft,
    "ctrl+u": lineStart,
    "ctrl+k": lineEnd,
  }),
)

/** What a key or a paste does to a text, with a shell's keys. In the browser, CodeMirror does this. */
export function edit(draft: Draft, { key = "", text: typed }: Input): Draft {
  const { text, cursor } = draft
  if (typed !== undefined)
    return { text: text.slice(0, cursor) + typed + text.slice(cursor), cursor: cursor + typed.length }
  const other = deletions.get(key)?.(draft)
  if (other === undefined) return { text, cursor: motions.get(key)?.(draft) ?? cursor }
  const from = Math.min(cursor, other)
  return { text: text.slice(0, from) + text.slice(Math.max(cursor, other)), cursor: from }
}
