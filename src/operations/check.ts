import { resolve } from "node:path"
import { z } from "zod"
import { diagnostic, hasErrors } from "../base/diagnostic.ts"
import { diagnosticsOf } from "../workspace/file-diagnostics.ts"
import { defineOperation, place } from "./define.ts"
import { withProgress } from "./progress.ts"

export const check = defineOperation({
  name: "check",
  summary: "The diagnostics that a clean dotnet build would give, for the workspace or for some of its files.",
  input: place.extend({ files: z.array(z.string()).default([]) }),
  output: z.object({
    ok: z.boolean(),
    generation: z.int(),
    diagnostics: z.array(diagnostic),
    compiledFiles: z.array(z.string()),
  }),
  run: async (input, call) => {
    const workspace = await call.workspaces.require(input)
    const generation = await withProgress(workspace, call, () => workspace.current())
    const files = input.files.map((file) => resolve(input.directory, file))
    const diagnostics = files.length > 0 ? diagnosticsOf(generation, files) : [...generation.diagnostics]
    const compiledFiles = generation.projects.flatMap((outcome) => outcome.compiledFiles)
    return { ok: !hasErrors(diagnostics), generation: generation.number, diagnostics, compiledFiles }
  },
})
