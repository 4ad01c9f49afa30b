import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { defineOperation, place } from "./define.ts"
import { withProgress } from "./progress.ts"

export const check = defineOperation({
  name: "check",
  summary: "The diagnostics that a clean dotnet build would give, for the workspace or for some of its files.",
  input: place.extend({ files: z.array(z.string()).default([]) }),
  output: z.object({ ok: z.boolean(), generation: z.int(), diagnostics: z.array(diagnostic) }),
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const { ok, number, diagnostics } = await withProgress(workspace, call, () => workspace.current())
    return { ok, generation: number, diagnostics: [...diagnostics] }
  },
})
