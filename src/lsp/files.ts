import { readFileSync, realpathSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { type Connection, TextDocuments } from "vscode-languageserver"
import { TextDocument } from "vscode-languageserver-textdocument"
import { attempt } from "../base/attempt.ts"
import { decodeLeniently } from "../base/encoding.ts"
import { hashOf } from "../base/hash.ts"
import type { Place } from "../operations/define.ts"

export type Unsaved = { file: string; text: string }

export type About = Place & { file: string; buffers: Unsaved[] }

/** The editor's open files, and their names on both sides. */
export class Files {
  readonly open = new TextDocuments(TextDocument)
  /** The editor's root folder, and the solution or project if one is named. */
  place: Place

  constructor(connection: Connection, place: Place) {
    this.place = place
    this.open.listen(connection)
  }

  /** Links are followed, as the daemon does. Text that has no file yet is a script in the root folder. */
  pathOf(uri: string): string {
    if (!uri.startsWith("file:")) return join(this.place.directory, `untitled-${hashOf(uri).slice(0, 8)}.fsx`)
    const path = fileURLToPath(uri)
    return (
      attempt(() => realpathSync.native(path)) ??
      attempt(() => join(realpathSync.native(dirname(path)), basename(path))) ??
      path
    )
  }

  /** The editor's own spelling where the file is open, since it compares addresses as text. */
  uriOf(path: string): string {
    const uri = pathToFileURL(path).href
    const real = this.pathOf(uri)
    return this.open.keys().find((known) => this.pathOf(known) === real) ?? uri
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
      const saved = attempt(() => decodeLeniently(readFileSync(file)))
      return saved !== undefined && (saved === text || plain(saved) === plain(text)) ? [] : { file, text }
    })
  }

  /** Scripts do not count, since no test depends on them. */
  hasUnsavedSources(): boolean {
    return this.unsaved().some(({ file }) => /\.fsi?$/i.test(file))
  }
}

/** Some editors send their own line ends, and one after the last line. */
function plain(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(/\n$/, "")
}
