import { existsSync } from "node:fs"
import { join } from "node:path"
import { ancestorsOf } from "../projects/folders.ts"
import { type Config, configOf, hotWatchConfigAt, hotWatchNames } from "./config.ts"
import type { SettingsFile } from "./settings-file.ts"

export type Configured = {
  /** The folder of the files. Relative paths start here. */
  readonly root: string
  /** Those that exist. The first has the last word on each key. */
  readonly files: readonly string[]
  readonly settings: Config
}

type Folder = { readonly root: string; readonly files: readonly SettingsFile<Config>[] }

/** A solution's settings: those of the nearest folder that has any, up to the top of its repository. */
export class Configuration {
  readonly #directory: string
  readonly #folders: readonly Folder[]
  #last: { readonly parts: readonly Config[]; readonly configured: Configured } | undefined

  constructor(directory: string) {
    const ancestors = ancestorsOf(directory)
    const top = ancestors.findIndex((folder) => [".git", ".jj"].some((name) => existsSync(join(folder, name))))
    this.#directory = directory
    this.#folders = ancestors.slice(0, Math.max(top, 0) + 1).map((root) => ({
      root,
      files: [configOf(root), ...hotWatchNames.map((name) => hotWatchConfigAt(join(root, name)))],
    }))
  }

  /** Every file that could hold settings, present or not. */
  get candidates(): string[] {
    return this.#folders.flatMap(({ files }) => files.map(({ path }) => path))
  }

  /** The files that hold the settings now, whether or not they have mistakes. */
  get files(): string[] {
    return this.#nearest().files.map(({ path }) => path)
  }

  /** The same object for as long as the content is the same. Throws a usage error that names each mistake. */
  current(): Configured {
    const { root, files } = this.#nearest()
    const parts = files.map((file) => file.current())
    const last = this.#last
    if (last?.parts.length === parts.length && last.parts.every((part, index) => part === parts[index]))
      return last.configured
    const settings = parts.reduceRight((below, part) => ({ ...below, ...part }), {})
    this.#last = { parts, configured: { root, files: files.map(({ path }) => path), settings } }
    return this.#last.configured
  }

  #nearest(): Folder {
    for (const { root, files } of this.#folders) {
      const present = files.filter(({ path }) => existsSync(path))
      if (present.length > 0) return { root, files: present }
    }
    return { root: this.#directory, files: [] }
  }
}
