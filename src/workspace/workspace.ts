import type { Emitter } from "../base/emitter.ts"
import type { FileOutline } from "../compiler/outlines.ts"
import type { Project, Target } from "../projects/project.ts"
import type { Build, Generation, Unlinked } from "./generation.ts"
import type { View } from "./view.ts"

export type UnsavedText = { readonly path: string; readonly text: string }

export interface Workspace {
  readonly target: Target
  /** This workspace's own folder in the cache, which outlasts the daemon. */
  readonly directory: string
  /** A private folder for this workspace's files, emptied when it closes. */
  readonly scratchDirectory: string
  /** Each finished generation. */
  readonly generations: Emitter<Generation>
  /** What long steps are doing. */
  readonly progress: Emitter<string>
  /** Aborts when the workspace closes. */
  readonly closed: AbortSignal
  /** Whether a save makes a generation by itself. A command sees the disk either way. */
  readonly watching: boolean
  /** The last finished generation, which may be behind the disk. */
  readonly latest: Generation | undefined
  /** The generation for the files as they are on disk now. */
  current(): Promise<Generation>
  /**
   * The same, for running its code. It can come sooner, from the user's own build, and then lacks that build's warnings
   * until a generation of the same sources follows it. For all tests, their projects are laid out while others compile.
   */
  runnable(purpose?: { readonly forAllTests: boolean }): Promise<Generation>
  /** A generation for the disk with these texts over it, which only the caller sees. The next draft or save supersedes it. */
  draft(texts: readonly UnsavedText[]): Promise<Generation>
  /**
   * The draft for those of an editor's texts that are the solution's, or the disk's generation if there are none.
   * `left` are the files that can be compiled only from the disk.
   */
  edited(texts: readonly UnsavedText[]): Promise<{ generation: Generation; left: string[] }>
  /** The disk with these texts over it, to ask the compiler about. It waits for no compile. */
  view(texts: readonly UnsavedText[]): Promise<View>
  /** Links and lays out a compiled project. Rejects as cancelled once the generation is superseded. */
  build(generation: Generation, project: Project): Promise<Build>
  /** The same, but it links only if the project has yet to be laid out. */
  unlinked(generation: Generation, project: Project): Promise<Unlinked>
  /** What a project's F# files declare in a generation, even one with errors. See `Outlines.of`. */
  outline(generation: Generation, project: Project, opaqueCalls: RegExp | undefined): Promise<FileOutline[]>
  /** Keeps a build's images on disk until the work ends, however many saves come meanwhile. */
  keeping<T>(build: Unlinked, work: () => Promise<T>): Promise<T>
}
