import type { Compilation } from "../compiler/compilation.ts"
import type { Project } from "../projects/project.ts"
import type { Images } from "./images.ts"
import type { Layouts } from "./layouts.ts"
import { closureOf, type Snapshot } from "./snapshot.ts"

type Parts = { readonly images: Images; readonly layouts: Layouts }

/**
 * Links and lays out a test project that has just compiled without errors. The compiler uses one core, so another can
 * do this while later projects compile. A failure comes up again, and is reported, when the project is built.
 */
export function giveHeadStart(
  { images, layouts }: Parts,
  snapshot: Snapshot,
  project: Project,
  compilations: ReadonlyMap<string, Compilation>,
): void {
  if (!project.isTestProject || !project.isRoot) return
  const members = closureOf(snapshot, project)
  const outcomes = members.map((member) => ({ project: member, adoptedFrom: compilations.get(member.id)?.maker }))
  Promise.all(members.flatMap(({ id }) => compilations.get(id)?.image() ?? []))
    .then((linked) => images.reading(linked, () => layouts.of({ snapshot, project, images: linked, outcomes })))
    .catch(() => {})
}
