import { basename } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { hasErrors, isError } from "../base/severity.ts"
import type { Description } from "./descriptions.ts"
import { distinct, errorIn, loadErrors, toDiagnostic } from "./diagnostics.ts"
import { type DiagnosticRecord, listsNamed, type MsBuildRecord, projectId } from "./records.ts"
import { isProjectFile } from "./solution-file.ts"

export type Loaded = {
  readonly description: Description
  readonly isRoot: boolean
  /** Direct or not, each for one framework. */
  readonly references: readonly Description[]
  readonly diagnostics: readonly Diagnostic[]
}

type Said = { readonly project: string; readonly framework: string; readonly diagnostic: Diagnostic }

/** Decides which projects loaded, puts each after its references, and says why the others did not. */
export function resolveGraph(
  roots: readonly string[],
  records: readonly MsBuildRecord[],
  descriptions: readonly Description[],
  sdkFramework: string,
): { loaded: Loaded[]; diagnostics: Diagnostic[] } {
  const unrestored = new Set(listsNamed(records, "restoreFailed").map(({ project }) => project))
  const said = diagnosticsOf(records, unrestored)
  const listOf = (name: string, path: string): readonly string[] =>
    listsNamed(records, name).find(({ project }) => sameName(project, path))?.values ?? []
  const chosen = (path: string): string => listOf("chosen", path)[0] ?? ""
  const outcomes = new Map<string, Loaded | "failed" | "nothing to compile">()
  const loaded: Loaded[] = []
  const problems: Diagnostic[] = []

  function visit(path: string, wanted: string | undefined): Loaded | "failed" | "nothing to compile" {
    const description = descriptions.find(
      (candidate) => sameName(candidate.path, path) && (wanted === undefined || sameName(candidate.framework, wanted)),
    )
    const framework = description?.framework ?? wanted ?? ""
    const id = projectId({ project: description?.path ?? path, framework })
    const known = outcomes.get(id)
    if (known) return known
    outcomes.set(id, "failed")

    const diagnostics = distinct(
      said
        .filter(
          (entry) => sameName(entry.project, path) && (entry.framework === "" || sameName(entry.framework, framework)),
        )
        .map(({ diagnostic }) => diagnostic),
    )
    const direct = (description?.projectReferences ?? [])
      .filter((reference) => isProjectFile(reference.path))
      .map((reference) => ({ path: reference.path, outcome: visit(reference.path, reference.framework) }))
    const broken = direct.find(({ outcome }) => outcome === "failed")
    if (broken || !description?.isComplete || unrestored.has(path) || hasErrors(diagnostics)) {
      problems.push(...diagnostics, ...(hasErrors(diagnostics) ? [] : [whyNot(path, broken?.path)]))
      return "failed"
    }
    if (description.list("arguments").length === 0) {
      outcomes.set(id, "nothing to compile")
      return "nothing to compile"
    }
    const references = closureOf(direct.flatMap(({ outcome }) => (typeof outcome === "string" ? [] : outcome)))
    const isRoot = roots.some((root) => sameName(root, path)) && sameName(chosen(path), framework)
    const outcome = { description, isRoot, references, diagnostics }
    outcomes.set(id, outcome)
    loaded.push(outcome)
    return outcome
  }

  function whyNot(path: string, brokenReference: string | undefined): Diagnostic {
    const cannot = (code: string, why: string): Diagnostic =>
      errorIn(path, code, `Cannot load ${basename(path)}: ${why}`)
    if (brokenReference)
      return cannot(loadErrors.brokenReference, `it references ${basename(brokenReference)}, which did not load.`)
    if (listsNamed(records, "chosen").some(({ project, values }) => sameName(project, path) && values.length === 0))
      return cannot(
        loadErrors.unusableFramework,
        `it targets ${listOf("frameworks", path).join(", ") || "no framework that the .NET SDK knows"}, which cannot run here. Add ${sdkFramework} to TargetFrameworks, or leave it out with --proj.`,
      )
    return cannot(loadErrors.brokenReference, "a project or file that it needs has errors.")
  }

  for (const root of roots) visit(root, chosen(root) || undefined)
  // An error in a project that was never reached, such as a reference with broken XML, explains its dependents.
  const errors = said.map(({ diagnostic }) => diagnostic).filter(isError)
  return { loaded, diagnostics: distinct([...errors, ...problems]) }
}

/** A project can be reached for two frameworks. An output folder holds the one that was asked for directly. */
function closureOf(direct: readonly Loaded[]): Description[] {
  const all = [...direct.flatMap(({ references }) => references), ...direct.map(({ description }) => description)]
  return [...new Map(all.map((description) => [description.path, description])).values()]
}

/** The diagnostics that `dotnet build` would print too, each with the project it is about. */
function diagnosticsOf(records: readonly MsBuildRecord[], unrestored: ReadonlySet<string>): Said[] {
  const completed = new Set<string>()
  let restoring: string | undefined
  let isDescribing = false
  let said: Said[] = []
  for (const record of records) {
    if (record.kind === "list") {
      // What restoring all together said is about to be said again, project by project.
      if (record.name === "restoringAlone" && restoring === undefined) said = []
      if (record.name === "restoringAlone") restoring = record.project
      if (record.name === "describing") isDescribing = true
      if (record.name === "arguments") completed.add(projectId(record)).add(projectId({ ...record, framework: "" }))
    } else if (record.kind === "diagnostic") {
      const project = subjectOf(record) ?? (isDescribing ? undefined : restoring) ?? record.project
      // A build stops at a failed restore, and steps after the compiler cannot work without its output.
      if (isDescribing && (unrestored.has(project) || completed.has(projectId(record)))) continue
      const diagnostic = toDiagnostic({ ...record, project }, project)
      said.push({ project, framework: isDescribing ? record.framework : "", diagnostic })
    }
  }
  return said
}

function subjectOf({ file, project }: DiagnosticRecord): string | undefined {
  return [file, project].find(isProjectFile)
}

// MSBuild ignores case in both frameworks and project paths.
function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase()
}
