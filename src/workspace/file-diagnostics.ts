import type { Diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { realPathOf } from "../base/file-names.ts"
import { isError } from "../base/severity.ts"
import { statOf } from "../base/stamps.ts"
import type { Generation } from "./generation.ts"

/** A file's own diagnostics, and any errors that kept it from being checked: silence must mean that it is clean. */
export function diagnosticsOf(generation: Generation, files: readonly string[]): Diagnostic[] {
  const wanted = new Set(files.map(realPathOf))
  let unchecked = false
  for (const file of wanted) {
    const owners = generation.projects.filter(
      ({ project }) =>
        project.path === file ||
        project.sourceFiles.includes(file) ||
        project.sourceFiles.some((source) => realPathOf(source) === file),
    )
    // It may belong to a project that did not load.
    const mayBeUnloaded = owners.length === 0 && generation.solution.diagnostics.some(isError) && statOf(file)
    if (owners.length === 0 && !mayBeUnloaded)
      throw new FsliveError(
        "usage",
        statOf(file)
          ? `${file} is in no project of ${generation.solution.target.path}. Add it to a project, or name its project with --proj.`
          : `There is no file ${file}. Check the path.`,
      )
    if (mayBeUnloaded || owners.some(({ checkedAll }) => !checkedAll)) unchecked = true
  }
  return generation.diagnostics.filter(
    (diagnostic) => wanted.has(realPathOf(diagnostic.file)) || (unchecked && isError(diagnostic)),
  )
}
