import { z } from "zod"
import { declaredTests } from "../testing/discovery.ts"
import { testProjectsOf } from "../testing/workspace-tests.ts"
import { defineOperation, place } from "./define.ts"
import { withProgress } from "./progress.ts"

const declaredTest = z.object({
  name: z.string(),
  project: z.string(),
  file: z.string(),
  line: z.int(),
  endLine: z.int(),
  labels: z.array(z.string()),
})

export const discover = defineOperation({
  name: "discover",
  summary:
    "The tests that the F# sources declare, with their files and lines. Nothing runs, and they need not compile.",
  input: place,
  output: z.object({ generation: z.int(), tests: z.array(declaredTest) }),
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const generation = await withProgress(workspace, call, () => workspace.current())
    const lists = testProjectsOf(generation).map(async ({ project }) =>
      (await declaredTests(workspace, generation, project)).map(({ name, file, line, endLine, labels }) => ({
        name,
        project: project.name,
        file,
        line,
        endLine,
        labels: [...labels],
      })),
    )
    return { generation: generation.number, tests: (await Promise.all(lists)).flat() }
  },
})
