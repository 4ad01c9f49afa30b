import type { Diagnostic } from "../base/diagnostic.ts"
import type { Linkable, Maker, Route } from "../compiler/compilation.ts"
import type { Image, Layout, Project, Solution } from "../projects/project.ts"

export type { Route }

export type ProjectOutcome = {
  readonly project: Project
  /** `blocked`: a project it references has errors, so it was not compiled, as in `dotnet build`. */
  readonly state: "compiled" | "failed" | "blocked"
  readonly route: Route
  /** Why a slower route is in use. */
  readonly reason: string | undefined
  /** Set while a finished image stands in for its first compile. */
  readonly adoptedFrom?: Maker | undefined
  /** False when errors, its own or a reference's, kept some file's types from being checked. */
  readonly checkedAll: boolean
  /** The files compiled for this generation. */
  readonly compiledFiles: readonly string[]
  /** Equal in two generations only if running the project would do the same: its inputs and all it references. */
  readonly runKey: string
  /** Equal in two generations only if code that uses the project would compile to the same. */
  readonly surface: string
}

/** The result of compiling one state of the sources. It never changes. */
export type Generation = {
  readonly number: number
  readonly solution: Solution
  readonly ok: boolean
  readonly diagnostics: readonly Diagnostic[]
  readonly projects: readonly ProjectOutcome[]
  /** Set for a draft: the files whose text is an editor's. A draft has the number of the disk's generation. */
  readonly unsaved?: readonly string[]
  readonly changedFiles: readonly string[]
  /** Milliseconds by phase. */
  readonly phases: Readonly<Record<string, number>>
  /** Aborts as soon as a newer change is seen. */
  readonly superseded: AbortSignal
}

/** One project of a generation, laid out. That is enough to patch a process that runs an earlier build. */
export type Unlinked = {
  readonly generation: Generation
  readonly project: Project
  readonly layout: Layout
  /** The project's own code and that of all it references. */
  readonly members: readonly Linkable[]
  /** Rejects as cancelled once the generation is superseded. */
  link(): Promise<Build>
}

/** All that is needed to run the project. It has an image for each member. */
export type Build = Unlinked & { readonly images: readonly Image[] }
