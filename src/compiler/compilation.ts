import type { Diagnostic } from "../base/diagnostic.ts"
import type { Image, Project, Solution } from "../projects/project.ts"
import type { Source } from "./host.ts"
import type { Makeup, PieceLinker } from "./pieces.ts"

/** How a project is compiled: one file at a time, whole in the warm compiler, or by `dotnet build`. */
export type Route = "per-file" | "whole-project" | "dotnet-build"

/** Who made an image that a workspace adopts instead of compiling. The user's build keeps no record of its warnings. */
export type Maker = "fslive" | "dotnet build"

export type Job = {
  readonly solution: Solution
  readonly project: Project
  /** Changes with all but the sources that the compiler reads. */
  readonly inputsKey: string
  readonly sources: readonly Source[]
  /** One for each project it references. */
  readonly references: readonly Image[]
  readonly output: Image
  readonly exposePrivateNames: boolean
  readonly signal: AbortSignal
}

/** A project's code, which is linked whole only if it is asked for in that form. */
export type Linkable = {
  /** Its files are there only once `image` has answered. */
  readonly output: Image
  /** Only the per-file route has one. */
  readonly makeup?: Makeup | undefined
  readonly pieceSince?: PieceLinker
  /** Writes the image, the first time it is asked for. Only for a compilation without errors. */
  image(): Promise<Image>
}

export type Compilation = Linkable & {
  /** Set when the image is adopted. */
  readonly maker?: Maker
  readonly route: Route
  /** Why a slower route is in use. */
  readonly reason: string | undefined
  readonly diagnostics: readonly Diagnostic[]
  /** False when errors stopped the compiler before it had checked every file's types. */
  readonly checkedAll: boolean
  readonly compiledFiles: readonly string[]
  readonly phases: Readonly<Record<string, number>>
  /** Equal only if other projects see the same. */
  readonly surface: string
  /** Private names that other files are still checked with, or without. */
  readonly staleNames: readonly string[]
  /** False once the image can no longer be had, because its host has ended. */
  isUsable(): boolean
}

export function outputsOf(members: readonly Linkable[]): Image[] {
  return members.map(({ output }) => output)
}
