import { FsliveError } from "../base/errors.ts"
import { hasErrors, isError } from "../base/severity.ts"
import { layOut } from "../projects/layout.ts"
import type { Image, Layout, Project } from "../projects/project.ts"
import type { Disk } from "./disk.ts"
import type { MsBuild } from "./msbuild.ts"
import { layoutKeyOf, type Snapshot } from "./snapshot.ts"
import { fromSteadyFiles } from "./steady-files.ts"

export type LaidOut = Layout & {
  /** Projects whose assembly the build changed after the compiler wrote it. */
  readonly rewritten: readonly string[]
}

/** Each project's output folder. An edit to code leaves it as it is. */
export class Layouts {
  readonly #msbuild: MsBuild
  readonly #disk: Disk
  readonly #known = new Map<string, { readonly id: string; readonly layout: Promise<LaidOut> }>()

  constructor(msbuild: MsBuild, disk: Disk) {
    this.#msbuild = msbuild
    this.#disk = disk
  }

  of(snapshot: Snapshot, project: Project, images: readonly Image[]): Promise<LaidOut> {
    const id = layoutKeyOf(snapshot, project)
    const known = this.#known.get(project.id)
    if (known?.id === id) return known.layout
    // A newer save does not cancel this: the folder will serve that generation too.
    const layout = this.#msbuild.run(async (tools) => {
      const { directory, diagnostics, rewritten } = await fromSteadyFiles(snapshot, project, this.#disk, () =>
        layOut(snapshot.loaded.solution, project, images, tools),
      )
      if (!hasErrors(diagnostics)) return { directory, id, rewritten }
      const errors = diagnostics.filter(isError)
      const lines = errors.map(({ file, code, message }) => `${file}: error ${code}: ${message}`)
      throw new FsliveError(
        "usage",
        [`${project.name} compiles, but the rest of its build fails:`, ...lines].join("\n"),
      )
    })
    this.#known.set(project.id, { id, layout })
    layout.catch(() => this.#known.get(project.id)?.layout === layout && this.#known.delete(project.id))
    return layout
  }
}
