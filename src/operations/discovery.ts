import { z } from "zod"
import { declaredTests } from "../testing/discovery.ts"
import { inScope } from "../testing/scope.ts"
import { testProjectsOf } from "../testing/workspace-tests.ts"
import { defineOperation } from "./define.ts"
import { withProgress } from "./progress.ts"
import { askingOf, testSelection } from "./testing.ts"

const declaredTest = z.object({
  name: z.string(),
  project: z.string(),
  file: z.string(),
  line: z.int(),
  endLine: z.int(),
  labels: z.array(z.string()),
  category: z.string(),
})

export const discover = defineOperation({
  name: "discover",
  summary:
    "The tests that the F# sources declare, with their files and lines. Nothing runs, and they need not compile.",
  input: testSelection.omit({ shard: true, timeout: true }),
  output: z.object({ generation: z.int(), tests: z.array(declaredTest) }),
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const generation = await withProgress(workspace, call, () => workspace.current())
    const rules = call.testing.policiesOf(workspace).current()
    const { scope } = askingOf(input, call)
    const lists = testProjectsOf(generation).map(async ({ project }) =>
      (await declaredTests(workspace, generation, project)).map(({ name, file, line, endLine, labels }) => ({
        name,
        project: project.name,
        file,
        line,
        endLine,
        labels: [...labels],
        category: rules.categoryOf({ name, project: project.name, labels }),
      })),
    )
    const tests = (await Promise.all(lists)).flat().filter((test) => inScope(scope, { ...test, id: test.name }))
    return { generation: generation.number, tests }
  },
})
