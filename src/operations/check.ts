import { resolve } from "node:path"
import { z } from "zod"
import { type Diagnostic, diagnostic } from "../base/diagnostic.ts"
import { grouped } from "../base/lists.ts"
import { hasErrors } from "../base/severity.ts"
import { configurationIn, readConfiguration } from "../scripts/configuration.ts"
import { checkFiles, isScript } from "../scripts/loose-files.ts"
import { diagnosticsOf } from "../workspace/file-diagnostics.ts"
import { type Call, defineOperation, place } from "./define.ts"
import { withProgress } from "./progress.ts"
import { askerOf, chosenConfiguration, configurationFor, type Configured, configured } from "./script-options.ts"

export const check = defineOperation({
  name: "check",
  summary:
    "The diagnostics that a clean dotnet build would give, for some files, or for the workspace with its plugins' problems. Also checks scripts and .fs.ini configurations.",
  input: place.extend({
    ...configured,
    files: z.array(z.string()).default([]).describe("Report only on these, which may be scripts."),
  }),
  output: z.object({
    ok: z.boolean(),
    generation: z.int().describe("0 when only scripts or a configuration were checked."),
    diagnostics: z.array(diagnostic),
    compiledFiles: z.array(z.string()).describe("Those that this generation had to compile."),
  }),
  run: async (input, call) => {
    const files = input.files.map((file) => resolve(input.directory, file))
    const hasConfiguration = (file: string): boolean => configurationFor(input, file) !== undefined
    const isSettled = input.with !== undefined || (files.length > 0 && files.every(hasConfiguration))
    const workspace = isSettled ? undefined : await call.workspaces.find(input)
    const plugins = workspace && files.length === 0 ? call.plugins.of(workspace) : undefined
    const generation =
      workspace &&
      (await withProgress(workspace, call, async () => (await plugins?.settle(call.signal)) ?? workspace.current()))
    const isCompiled = (file: string): boolean =>
      generation?.projects.some(({ project }) => project.sourceFiles.includes(file)) ?? false
    const isLoose = (file: string): boolean =>
      !generation || (!isCompiled(file) && (isScript(file) || hasConfiguration(file)))
    const [loose, owned] = [files.filter(isLoose), files.filter((file) => !isLoose(file))]
    const diagnostics = [
      ...(generation && files.length === 0 ? generation.diagnostics : []),
      ...(plugins?.ledger.all() ?? []),
      ...(generation && owned.length > 0 ? diagnosticsOf(generation, owned) : []),
      ...(!generation || loose.length > 0 ? await checkLoose(loose, input, call) : []),
    ]
    const compiledFiles = generation?.projects.flatMap((outcome) => outcome.compiledFiles) ?? []
    return { ok: !hasErrors(diagnostics), generation: generation?.number ?? 0, diagnostics, compiledFiles }
  },
})

/** Checks files that are in no project, or with no files, the sources of the configuration. */
async function checkLoose(files: readonly string[], where: Configured, call: Call): Promise<Diagnostic[]> {
  const asker = askerOf(where, call)
  const groups = grouped(files, (file) => chosenConfiguration(where, file))
  if (files.length === 0) groups.set(chosenConfiguration(where) ?? configurationIn(where.directory), [])
  const diagnostics: Diagnostic[] = []
  for (const [file, members] of groups) {
    // Only a script can be checked with neither a project nor a configuration.
    if (!file && (members.length === 0 || !members.every(isScript))) await call.workspaces.require(where)
    diagnostics.push(
      ...(await checkFiles(members, file ? readConfiguration(file, "etc", asker.variables) : undefined, asker)),
    )
  }
  return diagnostics
}
