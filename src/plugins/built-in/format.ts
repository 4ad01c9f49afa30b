import { accessSync, constants, realpathSync } from "node:fs"
import { decodeText } from "../../base/encoding.ts"
import { messageOf } from "../../base/errors.ts"
import { hashOf } from "../../base/hash.ts"
import { replaceFile } from "../../base/replace-file.ts"
import { counted } from "../../base/text.ts"
import { Disk } from "../../workspace/disk.ts"
import type { Context, Plugin, Problem } from "../api.ts"
import type { BuiltInOptions } from "../specs.ts"
import { requireTool } from "../tools/dotnet-tool.ts"
import { settingsFilesOf } from "../tools/fantomas.ts"
import { type Choosing, contentOf, type Due, dueFiles, type Seen } from "./per-file.ts"

type State = {
  readonly seen: Seen
  /** The hash of what we last wrote to each file. It is not formatted again, so no loop can arise. */
  readonly written: ReadonlyMap<string, string>
}

type Rewrite = { readonly file: string; readonly before: Buffer; readonly after: Buffer }

/** Each version of Fantomas words it differently. */
const syntaxError = /error FS\d+|ParseException|Parsing failed/

export function format({ rewrites }: BuiltInOptions["format"]): Plugin<State, never, "FileChanged" | "CheckRequested"> {
  const disk = new Disk()
  const choosing: Choosing = {
    isWanted: (file) => /\.fs[ix]?$/i.test(file),
    settingsOf: (directory) =>
      hashOf(
        requireTool("fantomas", directory).identity,
        ...settingsFilesOf(directory).map((path) => disk.file(path).hash),
      ),
  }
  const severity = rewrites ? "warning" : "error"

  /** Reports on a file, or returns its new content if it is to be rewritten. */
  async function examine(
    context: Context,
    { file, settings }: Due,
    before: Buffer,
    mayRewrite: boolean,
  ): Promise<Rewrite[]> {
    const key = hashOf(file, settings, before)
    const known = await context.cache.get<Problem[]>(key)
    if (known && (known.length === 0 || !mayRewrite)) return (context.report(file, known), [])
    let text: string
    try {
      text = decodeText(before, file)
    } catch (error) {
      return (context.report(file, [{ severity, code: "encoding", message: messageOf(error) }]), [])
    }
    // An empty file may be half saved.
    const result = text.trim() === "" ? undefined : await context.call("format", { file, text })
    const line = result?.outcome === "formatted" ? firstDifference(text, result.text) : undefined
    if (result && line !== undefined && mayRewrite) return [{ file, before, after: encodedLike(before, result.text) }]
    const problems: Problem[] = []
    if (line !== undefined)
      problems.push({
        severity,
        code: "format",
        line,
        message: "The file is not formatted. Run fslive plugin format all.",
      })
    // The compiler reports a syntax error better, but has no word on a script's.
    if (result?.reason && (!syntaxError.test(result.reason) || /\.fsx$/i.test(file)))
      problems.push({ severity, code: "format", message: result.reason.trim() })
    context.cache.set(key, problems)
    context.report(file, problems)
    return []
  }

  /** The files are written together, so that they make one batch of changes. */
  async function formatAll(
    context: Context,
    state: State,
    due: readonly Due[],
    mayRewrite: (due: Due) => boolean,
  ): Promise<{ written: State["written"]; files: string[] }> {
    const pending: Rewrite[] = []
    for (const one of due) {
      const before = contentOf(one.file)
      const isOurs = before && one.isSaved && state.written.get(one.file) === hashOf(before)
      if (before && !isOurs) pending.push(...(await examine(context, one, before, mayRewrite(one))))
    }
    const done = pending.filter((rewrite) => write(context, rewrite))
    const written = new Map([...state.written, ...done.map(({ file, after }) => [file, hashOf(after)] as const)])
    return { written, files: done.map(({ file }) => file) }
  }

  return {
    name: "format",
    initial: { seen: new Map(), written: new Map() },
    subscriptions: ["FileChanged", "CheckRequested"],
    files: ["*.fsx", ".editorconfig", ".fantomasignore", "dotnet-tools.json"],
    async update(context, state, event) {
      const { due, next } = dueFiles(state.seen, event, choosing)
      const { written } = await formatAll(context, state, due, ({ isSaved }) => rewrites && isSaved)
      // With every result in the cache, the first save would find Fantomas cold.
      if (state.seen.size === 0 && due[0]) await context.call("format", { file: due[0].file, text: rehearsal })
      context.status(`${counted(next.size, "file")}, ${rewrites ? "formatted on save" : "checked"}`)
      return { seen: next, written }
    },
    commands: {
      all: async (context, state) => {
        requireTool("fantomas", context.root)
        const due = Array.from(state.seen, ([file, settings]) => ({ file, settings, isSaved: false }))
        const { written, files } = await formatAll(context, state, due, () => true)
        const text = [...files, `Formatted ${files.length} of ${due.length} files.`].join("\n")
        return { text, data: { files }, state: { ...state, written } }
      },
    },
  }
}

const rehearsal =
  "module M\ntype T={A:int}\ntype U=A|B of int\nlet f x=match x with A->[1]|>List.map(fun y->y+1)|B n->[n]\n"

/** The line at which two texts first differ. As for `fantomas --check`, line endings make no difference. */
function firstDifference(text: string, formatted: string): number | undefined {
  const [lines, wanted] = [text.split(/\r?\n/), formatted.split(/\r?\n/)]
  const index = lines.findIndex((line, at) => line !== wanted[at])
  return index >= 0 ? index + 1 : lines.length === wanted.length ? undefined : lines.length
}

function encodedLike(original: Buffer, text: string): Buffer {
  const mark = original.toString("hex", 0, 4)
  const marked = `\ufeff${text}`
  if (mark === "fffe0000" || mark === "0000feff") {
    const bytes = Buffer.from(Uint32Array.from(marked, (character) => character.codePointAt(0) ?? 0).buffer)
    return mark === "fffe0000" ? bytes : bytes.swap32()
  }
  if (mark.startsWith("fffe")) return Buffer.from(marked, "utf16le")
  if (mark.startsWith("feff")) return Buffer.from(marked, "utf16le").swap16()
  return Buffer.from(mark.startsWith("efbbbf") ? marked : text)
}

/** Never over a newer save, whose own event is on the way. */
function write(context: Context, { file, before, after }: Rewrite): boolean {
  try {
    const target = realpathSync(file)
    accessSync(target, constants.W_OK)
    return replaceFile(target, after, () => contentOf(file)?.equals(before) === true)
  } catch (error) {
    if (contentOf(file))
      context.report(file, [{ code: "format", line: 1, message: `Cannot format the file: ${messageOf(error)}` }])
    return false
  }
}
