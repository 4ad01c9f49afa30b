import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises"
import { join } from "node:path"
import { deserialize, serialize } from "node:v8"
import { thisBuild } from "../../base/build.ts"
import { symbolsOf } from "../../base/files.ts"
import { hashOf } from "../../base/hash.ts"
import type { Compilation } from "../../compiler/compilation.ts"
import type { Project } from "../../projects/project.ts"
import type { Finished } from "./finished.ts"

const version = 1

/** Each project's last image without errors, and its warnings, for the next daemon. */
export class KeptImages {
  readonly #directory: string
  /** By project, the key that its file is known to have. */
  readonly #keys = new Map<string, string>()

  constructor(directory: string) {
    this.#directory = directory
  }

  /** Undefined when there is none for this key, or it is damaged, or another build of fslive made it. */
  async read({ id }: Project, key: string): Promise<Finished | undefined> {
    const file = await readFile(this.#fileOf(id)).catch(() => undefined)
    const start = (file?.indexOf("\n") ?? 0) + 1
    if (file?.toString("latin1", 0, start) !== headingOf(key, file?.subarray(start) ?? "")) return undefined
    this.#keys.set(id, key)
    return deserialize(file.subarray(start)) as Finished
  }

  async write({ id }: Project, key: string, compilation: Compilation): Promise<void> {
    if (this.#keys.get(id) === key) return
    const { path } = await compilation.image()
    const [assembly, symbols] = await Promise.all([readFile(path), readFile(symbolsOf(path)).catch(unlessAbsent)])
    const { diagnostics, route, reason } = compilation
    const body = serialize({ assembly, symbols, diagnostics, route, reason } satisfies Finished)
    const file = this.#fileOf(id)
    await mkdir(this.#directory, { recursive: true })
    await writeFile(`${file}.new`, [headingOf(key, body), body])
    await rename(`${file}.new`, file)
    this.#keys.set(id, key)
  }

  async keepOnly(projects: readonly Project[]): Promise<void> {
    const files = (await readdir(this.#directory).catch(() => [])).map((name) => join(this.#directory, name))
    for (const id of this.#keys.keys()) if (!projects.some((project) => project.id === id)) this.#keys.delete(id)
    for (const file of files) if (!projects.some(({ id }) => this.#fileOf(id) === file)) await rm(file, { force: true })
  }

  #fileOf(project: string): string {
    return join(this.#directory, `${hashOf(project)}.bin`)
  }
}

function headingOf(key: string, body: Buffer | string): string {
  return `fslive image ${version} ${hashOf(thisBuild.build, process.versions.v8, key, body)}\n`
}

function unlessAbsent(error: NodeJS.ErrnoException): undefined {
  if (error.code !== "ENOENT") throw error
}
