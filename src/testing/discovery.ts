import type { FileOutline } from "../compiler/outlines.ts"
import type { Project } from "../projects/project.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { attributedTests } from "./declared/attributed.ts"
import { caseForms, expectoTests } from "./declared/expecto.ts"
import { type DeclaredTest, syntaxOf } from "./declared/syntax.ts"

export { placesOf } from "./declared/places.ts"
export type { DeclaredTest }

const lastAnswers = new WeakMap<Project, { readonly outlines: FileOutline[]; readonly tests: DeclaredTest[] }>()

/** The tests that a project's F# sources declare, whether or not they compile, in compile order. */
export async function declaredTests(
  workspace: Workspace,
  generation: Generation,
  project: Project,
): Promise<DeclaredTest[]> {
  const usesExpecto = project.referencedAssemblies.some((path) => /[\\/]Expecto\.dll$/i.test(path))
  const outlines = await workspace.outline(generation, project, usesExpecto ? caseForms : undefined)
  const last = lastAnswers.get(project)
  if (last?.outlines.length === outlines.length && outlines.every((one, index) => one === last.outlines[index]))
    return last.tests
  const files = outlines.map(syntaxOf)
  const order = new Map(outlines.map(({ path }, index) => [path, index]))
  const tests = [...files.flatMap(attributedTests), ...(usesExpecto ? expectoTests(files) : [])].toSorted(
    (a, b) => (order.get(a.file) ?? 0) - (order.get(b.file) ?? 0) || a.line - b.line,
  )
  lastAnswers.set(project, { outlines, tests })
  return tests
}
