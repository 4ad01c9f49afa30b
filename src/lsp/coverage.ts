import { call, type CallOptions } from "../cli/client.ts"
import type { Place } from "../operations/define.ts"
import type { InputOf, OutputOf } from "../operations/index.ts"
import type { Board } from "./board.ts"
import type { Files } from "./files.ts"
import type { FileCoverage } from "./protocol.ts"
import { isUsageError } from "./requests.ts"

/** Coverage that follows each save. While there is unsaved text there is none, since the lines may have moved. */
export class CoverageMarks {
  #isOn: boolean
  readonly #byWorkspace = new Map<string, FileCoverage[]>()
  readonly #board: Board
  readonly #files: Files

  constructor(board: Board, files: Files, isOn: boolean) {
    this.#isOn = isOn
    this.#board = board
    this.#files = files
  }

  get isOn(): boolean {
    return this.#isOn
  }

  turn(on: boolean): void {
    this.#isOn = on
    if (!on) for (const workspace of this.#byWorkspace.keys()) this.clear(workspace)
  }

  clear(workspace: string): void {
    if (this.#byWorkspace.delete(workspace)) this.#send()
  }

  async renew(workspace: string, place: Place, options: CallOptions): Promise<void> {
    if (!this.#isOn || this.#files.hasUnsavedSources()) return
    // Marks must not start the tests that wait to be asked for.
    const { policies } = await call("testPolicy", place, options)
    const allowed = Object.entries(policies).filter(([, policy]) => policy === "every" || policy === "save")
    if (allowed.length === 0) return
    const categories = allowed.map(([category]) => category) as InputOf<"coverage">["categories"]
    const found = await call("coverage", { ...place, categories }, options).catch((error: unknown) =>
      isUsageError(error) ? { files: [] } : Promise.reject(error as Error),
    )
    if (options.signal?.aborted) return
    this.#byWorkspace.set(workspace, filesOf(found.files, this.#files))
    this.#send()
  }

  #send(): void {
    this.#board.send("fslive/coverage", { files: [...this.#byWorkspace.values()].flat() })
  }
}

export function filesOf(found: OutputOf<"coverage">["files"], files: Files): FileCoverage[] {
  const fromZero = (lines: readonly number[]): number[] => lines.map((line) => line - 1)
  return found.map(({ file, covered, partial, uncovered }) => ({
    uri: files.uriOf(file),
    covered: fromZero(covered),
    partial: fromZero(partial),
    uncovered: fromZero(uncovered),
  }))
}
