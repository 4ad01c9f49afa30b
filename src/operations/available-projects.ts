import { dirname } from "node:path"
import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { statOf } from "../base/stamps.ts"
import { findTarget } from "../projects/discover.ts"
import { ancestorsOf, filesIn, isUnder, projectsUnder } from "../projects/folders.ts"
import { isSolutionFile } from "../projects/solution-file.ts"
import { defineOperation, place } from "./define.ts"

export const availableProjects = defineOperation({
  name: "available-projects",
  summary: "The solutions and projects at or below a directory, and the one that commands there work on.",
  input: place,
  output: z.object({ target: z.string().nullable(), solutions: z.array(z.string()), projects: z.array(z.string()) }),
  run: async (input) => {
    if (!statOf(input.directory)?.isDirectory())
      throw new FsliveError("usage", `The directory ${input.directory} does not exist. Check the path.`)
    // A folder with several solutions has no target, and is where this list helps most.
    const target = await findTarget(input).catch(() => undefined)
    const projects = Array.from(projectsUnder(input.directory))
    const folders = new Set([input.directory, ...projects.flatMap((project) => ancestorsOf(dirname(project)))])
    const solutions = Array.from(folders)
      .filter((folder) => isUnder(input.directory, folder))
      .flatMap((folder) => filesIn(folder, isSolutionFile))
    return { target: target?.path ?? null, solutions, projects }
  },
})
