import { hasErrors } from "../base/severity.ts"
import type { Project } from "../projects/project.ts"
import type { Generation, ProjectOutcome } from "../workspace/generation.ts"

/** What a session holds of one generation. */
export type Contents = {
  /** The projects that no other in the session references. Their output folders hold all the rest. */
  readonly tops: readonly Project[]
  /** Why something is missing. */
  readonly notices: readonly string[]
}

/** Paths of the project files that a session asks for. Undefined for the usual ones. */
export type Chosen = readonly string[] | undefined

export function contentsOf(generation: Generation, chosen: Chosen): Contents {
  const wanted = wantedOf(generation, chosen)
  const projects = wanted.filter(({ state }) => state === "compiled").map(({ project }) => project)
  // A project can be loaded for two frameworks, and only one of them can be in a process.
  const referencedIds = new Set(projects.flatMap(({ references }) => references.map(({ project }) => project)))
  const referenced = new Set(projects.filter(({ id }) => referencedIds.has(id)).map(({ path }) => path))
  const broken = wanted.filter(({ state }) => state !== "compiled").map(({ project }) => project.name)
  const unloaded = hasErrors(generation.solution.diagnostics)
  const fix = "See fslive check."
  return {
    tops: projects.filter(({ path }) => !referenced.has(path)),
    notices: [
      ...(broken.length > 0 ? [`The session lacks ${broken.join(", ")}, which did not compile. ${fix}`] : []),
      ...(unloaded ? [`The session lacks the projects that did not load. ${fix}`] : []),
    ],
  }
}

/** Equal for two generations only if a session started from either would run the same code. */
export function keyOf(generation: Generation, chosen: Chosen): string {
  return JSON.stringify(wantedOf(generation, chosen).map(({ project, state, runKey }) => [project.id, state, runKey]))
}

/** The projects that were named, or else all but the tests, or else the tests; and whatever those reference. */
function wantedOf({ projects, solution }: Generation, paths: Chosen): ProjectOutcome[] {
  const roots = projects.map(({ project }) => project).filter(({ isRoot }) => isRoot)
  const named = roots.filter(({ path }) => (paths ?? [solution.target.path]).includes(path))
  const chosen = [named, roots.filter(({ isTestProject }) => !isTestProject)].find(({ length }) => length > 0) ?? roots
  const ids = new Set(chosen.flatMap(({ id, references }) => [id, ...references.map(({ project }) => project)]))
  return projects.filter(({ project }) => ids.has(project.id))
}
