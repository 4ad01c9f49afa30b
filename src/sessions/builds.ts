import { isCancellation, messageOf } from "../base/errors.ts"
import { throwIfSystemFault } from "../base/system-faults.ts"
import type { Image, Project } from "../projects/project.ts"
import type { Build, Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { type Chosen, contentsOf } from "./contents.ts"

/** What a session can hold of one generation. The notices say why something is missing. */
export type Built = { readonly generation: Generation; readonly builds: Build[]; readonly notices: string[] }

/** Starts over whenever a save supersedes the generation. */
export async function buildTops(workspace: Workspace, chosen: Chosen, signal: AbortSignal): Promise<Built> {
  for (;;) {
    signal.throwIfAborted()
    const generation = await workspace.runnable()
    const contents = contentsOf(generation, chosen)
    // A program's settings and files are more likely to matter than a library's.
    const tops = contents.tops.toSorted((a, b) => Number(b.isExecutable) - Number(a.isExecutable))
    const outcomes = await Promise.allSettled(tops.map((project) => workspace.build(generation, project)))
    const failures = outcomes.flatMap((outcome, index) =>
      outcome.status === "rejected" ? [{ name: tops[index]?.name, error: outcome.reason as unknown }] : [],
    )
    if (generation.superseded.aborted && failures.some(({ error }) => isCancellation(error))) continue
    // A session that went on without the project would lack it until the next save.
    for (const { error } of failures) throwIfSystemFault(error)
    const { builds, notices } = withoutNamesakes(
      outcomes.flatMap((one) => (one.status === "fulfilled" ? one.value : [])),
    )
    const unbuilt = failures.map(({ name, error }) => `The session lacks ${name}: ${messageOf(error)}`)
    return { generation, builds, notices: [...contents.notices, ...unbuilt, ...notices] }
  }
}

/** A process can hold only one assembly of a name. */
function withoutNamesakes(candidates: readonly Build[]): Omit<Built, "generation"> {
  const builds: Build[] = []
  const notices: string[] = []
  for (const build of candidates) {
    const held = builds.flatMap(projectsOf)
    const clash = projectsOf(build).find(({ assemblyName, path }) =>
      held.some((other) => other.assemblyName === assemblyName && other.path !== path),
    )
    if (!clash) builds.push(build)
    else
      notices.push(
        `The session lacks ${build.project.path}: it already has an assembly named ${clash.assemblyName}. Use --proj for a session with that project.`,
      )
  }
  return { builds, notices }
}

export function projectsOf({ generation, images }: Build): Project[] {
  return generation.solution.projects.filter(({ id }) => images.some(({ project }) => project === id))
}

/** One for each assembly, after those it references. Of two frameworks' builds, the newer serves the users of both. */
export function imagesOf({ generation, builds }: Built): Image[] {
  const rankOf = ({ framework }: Project): number => Number(/^net(\d+)\./.exec(framework)?.[1] ?? 0)
  const images = builds.flatMap((build) => build.images)
  const chosen = new Map<string, { image: Image; rank: number }>()
  for (const project of generation.solution.projects) {
    const image = images.find((candidate) => candidate.project === project.id)
    const rank = rankOf(project)
    if (image && rank > (chosen.get(image.assemblyName)?.rank ?? -1)) chosen.set(image.assemblyName, { image, rank })
  }
  return Array.from(chosen.values(), ({ image }) => image)
}

/** Keeps the images of all the builds on disk until the work ends. */
export function keepingAll<T>(workspace: Workspace, builds: readonly Build[], work: () => Promise<T>): Promise<T> {
  return builds.reduce((inner, build) => () => workspace.keeping(build, inner), work)()
}
