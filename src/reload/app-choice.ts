import { FsliveError } from "../base/errors.ts"
import { isSameFile, realPathOf } from "../base/file-names.ts"
import { isUnder } from "../projects/folders.ts"
import type { Project, Solution } from "../projects/project.ts"

/** The solution's one program, or else the one in whose folder the user stands. */
export function chooseApp({ projects, target }: Solution, directory: string): Project {
  const programs = projects.filter(({ isRoot, isExecutable }) => isRoot && isExecutable)
  const named = programs.filter(({ path }) => isSameFile(path, target.path))
  const here = programs.filter((project) => isUnder(realPathOf(project.directory), realPathOf(directory)))
  const apps = programs.filter(({ isTestProject }) => !isTestProject)
  const chosen = [named, here, apps].find((candidates) => candidates.length === 1)?.[0]
  if (chosen) return chosen
  throw new FsliveError(
    "usage",
    apps.length === 0
      ? `${target.path} has no program to run. Name a project whose OutputType is Exe with --proj.`
      : [`${target.path} has several programs. Name one with --proj:`, ...apps.map(({ path }) => `  ${path}`)].join(
          "\n",
        ),
  )
}
