import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { hashOf } from "../base/hash.ts"
import { remember, type Remembered, statOf } from "../base/stamps.ts"
import { LeftToStock } from "./command-line.ts"

export type Reference = {
  readonly path: string
  readonly hash: string
  readonly modifiedAt: number
  /** An assembly that shows the same to the compiler, and stays as it is across body edits. It may be this one. */
  readonly standIn: { readonly path: string; readonly key: string }
}

type Written = { readonly hash: string; readonly standIn: Reference["standIn"] }

/** The assemblies that builds compile against, known by content. */
export class References {
  readonly #folder: string
  readonly #read = new Map<string, Remembered<{ hash: string; providesTypes: boolean }>>()
  /** By output path. */
  readonly #written = new Map<string, Written>()

  /** `folder` is for the stand-ins, and is emptied. */
  constructor(folder: string) {
    this.#folder = folder
    rmSync(folder, { recursive: true, force: true })
  }

  describe(path: string): Reference {
    const stats = statOf(path)
    if (!stats?.isFile()) throw new LeftToStock(`${basename(path)} is missing`)
    const { hash, providesTypes } = remember(this.#read, path, stats, () => {
      const content = readFileSync(path)
      // FSharp.Core only declares the attribute.
      const isMarked = basename(path) !== "FSharp.Core.dll" && content.includes("TypeProviderAssemblyAttribute")
      return { hash: hashOf(content), providesTypes: isMarked }
    })
    // A provider sees the environment of its process, and keeps what it has read.
    if (providesTypes) throw new LeftToStock(`${basename(path)} has a type provider`)
    const standIn = Array.from(this.#written.values()).find((written) => written.hash === hash)?.standIn
    return { path, hash, modifiedAt: stats.mtimeMs, standIn: standIn ?? { path, key: hash } }
  }

  /**
   * For a project without a reference assembly, whose users MSBuild compiles again after every edit. Against a copy
   * of its first assembly with this surface, they stay warm and are only linked.
   */
  noteWritten(output: string, surface: string): void {
    const content = readFileSync(output)
    const path = join(this.#folder, hashOf(output, surface), basename(output))
    const earlier = this.#written.get(output)?.standIn.path
    if (earlier !== path || !statOf(path)) {
      if (earlier) rmSync(dirname(earlier), { recursive: true, force: true })
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, content)
    }
    // The copy's own stamp counts, since a surface that comes back is copied anew.
    const key = hashOf(surface, String(statOf(path)?.mtimeMs))
    this.#written.set(output, { hash: hashOf(content), standIn: { path, key } })
  }
}
