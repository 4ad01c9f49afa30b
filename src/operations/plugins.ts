import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { defineOperation, place } from "./define.ts"

const problems = defineOperation({
  name: "problems",
  summary: "What the workspace's plugins have reported so far. It waits for nothing.",
  input: place,
  output: z.object({ diagnostics: z.array(diagnostic) }),
  run: async (input, call) => ({ diagnostics: call.plugins.problemsOf(await call.workspaces.require(input)) }),
})

export const pluginOperations = [problems] as const
