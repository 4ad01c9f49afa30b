import { readFileSync } from "node:fs"
import { join } from "node:path"
import type { Target } from "../../src/projects/project.ts"
import type { Save } from "../edits.ts"
import type { Save as Served } from "../reload/web-apps.ts"
import { generateShop, libraries, partsFor, suites } from "./solution.ts"

/** A generated solution, and the edits that are made to it. Each edit builds on those before it, and writes nothing. */
export class Shop {
  readonly folder: string
  readonly target: Target
  readonly lines: number
  readonly #originals = new Map<string, string>()
  readonly #texts = new Map<string, string>()
  #count = 0

  constructor(folder: string, lines: number, framework: string) {
    this.target = { path: generateShop(folder, lines, framework), directory: folder, framework: undefined }
    this.folder = folder
    this.lines = lines
  }

  /** Changes what a library file's `stamp` returns. Successive turns go round the libraries and their files. */
  body(turn: number): Served {
    const { project, number, file } = this.#fileAt(Object.keys(libraries), turn)
    const mark = `edit ${++this.#count}`
    const save = this.#change(file, (text) => text.replace(/"edit \d+"/, `"${mark}"`))
    return { ...save, route: `/stamp/${project}/${number}`, mark }
  }

  test(turn: number): Save {
    const start = `"edit".Substring(0, ${1 + (++this.#count % 4)})`
    const { file } = this.#fileAt(Object.keys(suites), turn)
    return this.#change(file, (text) => text.replace(/StartsWith.*/, `StartsWith(${start}) // ${this.#count}`))
  }

  typeError(turn: number): Save {
    const { file } = this.#fileAt(Object.keys(libraries), turn)
    return this.#change(file, (text) => text.replace("sumOf worthOf entries", `sumOf worthOf ${++this.#count}`))
  }

  /** Adds a function to the base library's first file, or to the file of a turn, in place of the one added before. */
  addedFunction(turn?: number): Save {
    const file = turn === undefined ? this.#prelude : this.#fileAt(Object.keys(libraries), turn).file
    const added = `\nlet added${++this.#count} (value: int) : int = value + 1\n`
    return this.#change(file, (text) => text.replace(/\nlet added.*\n$/, "") + added)
  }

  signature(): Save {
    const other = (_: string, type: string): string => `spread (values: int ${type === "list" ? "seq" : "list"})`
    return this.#change(this.#prelude, (text) => text.replace(/spread \(values: int (\w+)\)/, other))
  }

  /** Makes an edit, and gives the save that takes it back as well. */
  withUndo(edit: () => Save): [Save, () => Save] {
    const before = new Map(this.#texts)
    const save = edit()
    return [save, () => this.#change(save.file, () => before.get(save.file) ?? this.#originalOf(save.file))]
  }

  /** The saves that bring back the solution as it was generated. */
  restored(): Save[] {
    return Array.from(this.#originals, ([file, text]) => this.#change(file, () => text))
  }

  get #prelude(): string {
    return join(this.folder, "Core", "Prelude.fs")
  }

  #fileAt(projects: readonly string[], turn: number): { project: string; number: number; file: string } {
    const project = projects[turn % projects.length] ?? ""
    // A stride that shares no factor with the number of files, so that a few turns reach early and late ones.
    const number = 1 + ((turn * 13) % partsFor(this.lines).length)
    return { project, number, file: join(this.folder, project, `Part${number}.fs`) }
  }

  #change(file: string, edit: (text: string) => string): Save {
    const text = edit(this.#texts.get(file) ?? this.#originalOf(file))
    this.#texts.set(file, text)
    return { file, text }
  }

  #originalOf(file: string): string {
    const text = this.#originals.get(file) ?? readFileSync(file, "utf8")
    this.#originals.set(file, text)
    return text
  }
}
