import { append } from "../base/lists.ts"
import type { CoveredMethod, RecordedCoverage } from "../coverage/recorded.ts"
import type { Prober } from "./selection/prober.ts"
import type { Probes } from "./selection/units.ts"
import type { Answers } from "./workspace-tests.ts"

/** Puts the probes that the current results hit on the lines of the generation's sources. */
export async function coverageOf({ generation, projects }: Answers, prober: Prober): Promise<RecordedCoverage> {
  const tests: { name: string; project: string }[] = []
  const unrecorded: { project: string; reason: string }[] = []
  const testsAt = new Map<number, number[]>()
  const shared = new Set<Probes>()
  for (const { project, standings, runner } of projects) {
    const current = standings.flatMap(({ test, entry, outdated }) => (entry && !outdated ? { test, entry } : []))
    if (current.some(({ entry }) => !entry.run.startUp))
      unrecorded.push({ project, reason: runner.reason ?? "its process ended early, or its code cannot be probed" })
    for (const { test, entry } of current) {
      const index = tests.push({ name: test.name, project }) - 1
      for (const probe of entry.probes) append(testsAt, probe, index)
      shared.add(entry.around).add(entry.run.startUp ?? entry.around)
    }
  }

  const reached = new Set([...shared].flatMap((probes) => [...probes]))
  const methods: CoveredMethod[] = []
  const seen = new Set<string>()
  for (const { subject, findSource } of projects) {
    const map = (await subject?.linked())?.map
    for (const { image, withLines } of map?.images ?? []) {
      if (!map || !withLines || seen.has(image.id)) continue
      seen.add(image.id)
      const project = generation.solution.projects.find(({ id }) => id === image.project)?.name ?? image.assemblyName
      for (const { type, name, points } of await prober.pointsOf(map, image)) {
        const placed = points.flatMap(({ probe, ...point }) => {
          const [file, covering = []] = [findSource(point.file), testsAt.get(probe)]
          return file ? { ...point, file, isReached: covering.length > 0 || reached.has(probe), tests: covering } : []
        })
        if (placed.length > 0) methods.push({ project, type, name, points: placed })
      }
    }
  }
  return { generation: generation.number, tests, methods, unrecorded }
}
