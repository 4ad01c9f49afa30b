import type { Project } from "../projects/project.ts"
import type { Case } from "../protocol/test-host.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"

export type DeclaredTest = {
  /** As near to the framework's as the syntax allows. */
  readonly name: string
  readonly file: string
  readonly line: number
  readonly endLine: number
  /** Trait and category values, and attribute names. */
  readonly labels: readonly string[]
}

/** The tests that a project's F# sources declare, whether or not they compile. */
export function declaredTests(
  _workspace: Workspace,
  _generation: Generation,
  _project: Project,
): Promise<DeclaredTest[]> {
  return Promise.resolve([])
}

/** The declaration of each case that has one, by the case's id. */
export function placesOf(_cases: readonly Case[], _declared: readonly DeclaredTest[]): Map<string, DeclaredTest> {
  return new Map()
}
