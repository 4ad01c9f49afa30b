import { thisBuild } from "../base/build.ts"
import { FsliveError } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { hasErrors, isError } from "../base/severity.ts"
import type { Maker } from "../compiler/compilation.ts"
import { copyLayout, keepLayout, keptLayout, layOut } from "../projects/layout.ts"
import type { Image, Layout, Project, Tools } from "../projects/project.ts"
import { copyUsersLayout } from "./adoption/users-layout.ts"
import type { Disk } from "./disk.ts"
import type { ProjectOutcome } from "./generation.ts"
import type { MsBuild } from "./msbuild.ts"
import { layoutKeyOf, type Snapshot } from "./snapshot.ts"
import { fromSteadyFiles } from "./steady-files.ts"

export type LaidOut = Layout & {
  /** Projects whose assembly the build changed after the compiler wrote it. */
  readonly rewritten: readonly string[]
}

type Request = {
  readonly snapshot: Snapshot
  readonly project: Project
  readonly images: readonly Image[]
  readonly outcomes: readonly Pick<ProjectOutcome, "project" | "adoptedFrom">[]
}

type Known = {
  readonly id: string
  readonly layout: Promise<LaidOut>
  /** It serves only while these projects are adopted: only MSBuild can show what a build does to our own images. */
  readonly adopted: readonly string[]
}

/** Each project's output folder. An edit to code leaves it as it is. */
export class Layouts {
  readonly #msbuild: MsBuild
  readonly #disk: Disk
  readonly #known = new Map<string, Known>()

  constructor(msbuild: MsBuild, disk: Disk) {
    this.#msbuild = msbuild
    this.#disk = disk
  }

  has({ id }: Project): boolean {
    return this.#known.has(id)
  }

  /** The folder, if it has been asked for before. The images need not have been written. */
  known(request: Request): Promise<LaidOut> | undefined {
    const known = this.#known.get(request.project.id)
    if (known?.id !== layoutKeyOf(request.snapshot, request.project)) return undefined
    return known.adopted.every((one) => adoptedIn(request).includes(one)) ? known.layout : undefined
  }

  of(request: Request): Promise<LaidOut> {
    const { snapshot, project } = request
    const known = this.known(request)
    if (known) return known
    const id = layoutKeyOf(snapshot, project)
    // A newer save does not cancel this: the folder will serve that generation too.
    const layout = this.#msbuild.run(async (tools) => ({ id, ...(await make(request, id, this.#disk, tools)) }))
    const adopted = adoptedIn(request, isAllBy("fslive", request) ? "fslive" : "dotnet build")
    this.#known.set(project.id, { id, layout, adopted })
    layout.catch(() => this.#known.get(project.id)?.layout === layout && this.#known.delete(project.id))
    return layout
  }
}

async function make(request: Request, id: string, disk: Disk, tools: Tools): Promise<Omit<LaidOut, "id">> {
  const { snapshot, project, images } = request
  const key = hashOf(id, snapshot.loaded.key, thisBuild.build)
  const taken = isAllBy("fslive", request)
    ? await keptLayout(project, key, tools)
    : isAllBy("dotnet build", request) &&
      (await copyLayout(project, tools, (to) => copyUsersLayout(snapshot, project, to)))
  if (taken) return { directory: taken, rewritten: [] }

  const { directory, diagnostics, rewritten } = await fromSteadyFiles(snapshot, project, disk, () =>
    layOut(snapshot.loaded.solution, project, images, tools),
  )
  if (!hasErrors(diagnostics)) {
    const showsOurImages = adoptedIn(request, "dotnet build").length === 0
    if (showsOurImages && rewritten.length === 0) await keepLayout(project, key, directory, tools)
    return { directory, rewritten }
  }
  const lines = diagnostics.filter(isError).map(({ file, code, message }) => `${file}: error ${code}: ${message}`)
  throw new FsliveError("usage", [`${project.name} compiles, but the rest of its build fails:`, ...lines].join("\n"))
}

/** The projects whose images are adopted, from this maker or from any. */
function adoptedIn({ images, outcomes }: Request, maker?: Maker): string[] {
  const adopted = outcomes.filter(({ adoptedFrom }) => adoptedFrom && adoptedFrom === (maker ?? adoptedFrom))
  return adopted.map(({ project }) => project.id).filter((id) => images.some(({ project }) => project === id))
}

function isAllBy(maker: Maker, request: Request): boolean {
  return adoptedIn(request, maker).length === request.images.length
}
