import { readFileSync } from "node:fs"
import { basename, dirname, join, sep } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { type Connection, TextDocuments } from "vscode-languageserver"
import { TextDocument } from "vscode-languageserver-textdocument"
import { attempt } from "../base/attempt.ts"
import { decodeLeniently } from "../base/encoding.ts"
import { realPathOf } from "../base/file-names.ts"
import { hashOf } from "../base/hash.ts"
import { remember, type Remembered, statOf } from "../base/stamps.ts"
import type { Place } from "../operations/define.ts"

export type Unsaved = { file: string; text: string }

export type About = Place & { file: string; buffers: Unsaved[] }

/** The editor's open files, and their names on both sides. */
export class Files {
  readonly open = new TextDocuments(TextDocument)
  /** The editor's root folder, and the solution or project if one is named. */
  readonly place: Place
  /** By address, for the open files. */
  readonly #paths = new Map<string, string>()
  /** By address: whether the text is the disk's. An edit forgets it, and so does a change to the file. */
  readonly #isSaved = new Map<string, Remembered<boolean>>()

  constructor(connection: Connection, place: Place) {
    this.place = place
    const forget = ({ document: { uri } }: { document: TextDocument }): void => {
      this.#paths.delete(uri)
      this.#isSaved.delete(uri)
    }
    this.open.onDidChangeContent(forget)
    this.open.onDidSave(forget)
    this.open.onDidClose(forget)
    this.open.listen(connection)
  }

  /** Links are followed, as the daemon does. Text that has no file here is a script in the root folder. */
  pathOf(uri: string): string {
    const known = this.#paths.get(uri)
    if (known) return known
    const given = attempt(() => fileURLToPath(uri))
    const path = given ? realPlaceOf(given) : join(this.place.directory, `untitled-${hashOf(uri).slice(0, 8)}.fsx`)
    if (this.open.get(uri)) this.#paths.set(uri, path)
    return path
  }

  /** As the editor spells it, since it compares addresses as text, and would open another spelling as another file. */
  uriOf(path: string): string {
    const real = realPlaceOf(path)
    const root = realPathOf(this.place.directory) + sep
    const spelled = real.startsWith(root) ? join(this.place.directory, real.slice(root.length)) : path
    return this.open.keys().find((known) => this.pathOf(known) === real) ?? pathToFileURL(spelled).href
  }

  /** `uriOf` for the many places of one answer. */
  uris(): (path: string) => string {
    const known = new Map<string, string>()
    return (path) => known.get(path) ?? (known.set(path, this.uriOf(path)).get(path) as string)
  }

  placeOf(uri: string): Place {
    return { ...this.place, directory: dirname(this.pathOf(uri)) }
  }

  about(uri: string): About {
    return { ...this.placeOf(uri), file: this.pathOf(uri), buffers: this.unsaved() }
  }

  /** The protocol does not say which files have unsaved edits, so each is compared with the disk. */
  unsaved(): Unsaved[] {
    return this.open.all().flatMap((document) => {
      const [file, text] = [this.pathOf(document.uri), document.getText()]
      const stats = statOf(file)
      return stats && remember(this.#isSaved, document.uri, stats, () => holds(file, text)) ? [] : { file, text }
    })
  }

  /** Scripts do not count, since no test depends on them. */
  hasUnsavedSources(): boolean {
    return this.unsaved().some(({ file }) => /\.fsi?$/i.test(file))
  }
}

/** Also for a file that has not been saved yet. */
function realPlaceOf(path: string): string {
  return statOf(path) ? realPathOf(path) : join(realPathOf(dirname(path)), basename(path))
}

function holds(file: string, text: string): boolean {
  const saved = attempt(() => decodeLeniently(readFileSync(file)))
  return saved !== undefined && (saved === text || plain(saved) === plain(text))
}

/** Some editors send their own line ends, and one after the last line. */
function plain(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(/\n$/, "")
}
