import { isFSharpFile } from "../base/paths.ts"
import { call } from "../cli/client.ts"
import type { Place } from "../operations/define.ts"
import { type Editor, Following } from "./following.ts"
import { testsByLine } from "./test-states.ts"

/** Gives each open file to the workspace that it lies in. */
export class Workspaces {
  readonly #editor: Editor
  readonly #followed = new Map<string, Following>()
  readonly #joining = new Map<string, Promise<void>>()

  constructor(editor: Editor) {
    this.#editor = editor
    const { open } = editor.files
    open.onDidOpen(({ document: { uri } }) => void this.#joining.set(uri, this.#join(uri)))
    open.onDidChangeContent(({ document: { uri } }) => this.#holding(uri)?.refresh(uri))
    open.onDidClose(({ document: { uri } }) => this.#leave(uri))
    // A script may load the saved file.
    open.onDidSave(() => this.#followed.forEach((following) => following.refresh()))
  }

  /** Undefined for a file that is not open, or not F#. */
  async of(uri: string): Promise<Following | undefined> {
    await this.#joining.get(uri)
    return this.#holding(uri)
  }

  /** Also for a file that is not open, if it declares a test. Otherwise the first workspace. */
  async around(uri: string | undefined): Promise<Following | undefined> {
    const holding = uri === undefined ? undefined : await this.of(uri)
    const file = uri === undefined ? "" : this.#editor.files.pathOf(uri)
    const all = [...this.#followed.values()].filter(({ workspace }) => workspace !== null)
    if (holding?.workspace) return holding
    return all.find(({ tests }) => testsByLine(tests, file).size > 0) ?? all[0]
  }

  /** What runs unasked has changed. */
  restart(): void {
    for (const following of this.#followed.values()) following.restart()
  }

  places(): Place[] {
    const places = [...this.#followed.values()].flatMap(({ workspace, place }) => (workspace === null ? [] : place))
    return places.length > 0 ? places : [this.#editor.files.place]
  }

  #holding(uri: string): Following | undefined {
    return [...this.#followed.values()].find(({ uris }) => uris.has(uri))
  }

  async #join(uri: string): Promise<void> {
    const { files } = this.#editor
    const [path, place] = [files.pathOf(uri), files.placeOf(uri)]
    if (!isFSharpFile(path)) return
    // Whatever kept it from being located comes up again, and is shown, when the file is checked.
    const found = /\.fsi?$/i.test(path) ? await call("locate", place).catch(() => undefined) : undefined
    if (!files.open.get(uri)) return
    const workspace = found?.workspace ?? null
    const key = workspace ?? uri
    const following = this.#followed.get(key) ?? new Following(this.#editor, place, workspace, key)
    this.#followed.set(key, following)
    following.uris.add(uri)
    following.revisit(uri)
  }

  #leave(uri: string): void {
    const following = this.#holding(uri)
    this.#joining.delete(uri)
    following?.uris.delete(uri)
    if (following?.workspace !== null) return following?.revisit()
    following.close()
    this.#followed.delete(uri)
  }
}
