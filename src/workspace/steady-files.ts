import { FsliveError } from "../base/errors.ts"
import { stampOf, statOf } from "../base/stamps.ts"
import type { Project } from "../projects/project.ts"
import type { Disk } from "./disk.ts"
import { closureOf, type Snapshot } from "./snapshot.ts"
import { keyOfInputs } from "./solution-loader.ts"

/** MSBuild reads the disk, not a snapshot. Its build is cancelled unless the project files and content were the snapshot's. */
export async function fromSteadyFiles<T>(
  snapshot: Snapshot,
  project: Project,
  disk: Disk,
  build: () => Promise<T>,
): Promise<T> {
  const { solution, inputsKey } = snapshot.loaded
  const content = closureOf(snapshot, project).flatMap(({ contentFiles }) => contentFiles)
  // An editor's text has no time.
  const saved = content
    .flatMap((path) => snapshot.files.get(path) ?? [])
    .filter((file) => file.changedAt > 0 || !file.content)
  const stamps = (): string =>
    [...solution.inputFiles, ...content]
      .map(statOf)
      .map((stats) => stats && stampOf(stats))
      .join()
  const requireSame = (): void => {
    if (keyOfInputs(solution, disk) !== inputsKey || saved.some(({ path, hash }) => disk.file(path).hash !== hash))
      throw new FsliveError("cancelled", `${project.name} changed while it was being built.`)
  }

  const before = stamps()
  requireSame()
  const first = await build()
  if (stamps() === before) return first
  // A change may have been undone. One more build is enough, since a build can also write these files itself.
  requireSame()
  const second = await build()
  requireSame()
  return second
}
