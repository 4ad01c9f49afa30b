import { relative, sep } from "node:path"
import type { Progress } from "../base/log.ts"
import { isUnder } from "../projects/folders.ts"
import type { Project } from "../projects/project.ts"
import { isEditorFile } from "../projects/wildcards.ts"
import { Disk, type FileState } from "../workspace/disk.ts"
import { Watcher } from "../workspace/watcher.ts"
import type { FileChange } from "./api.ts"
import { type Matcher, matcherOf } from "./patterns.ts"

export type Following = {
  readonly root: string
  readonly exclude: readonly string[]
  /** A file that was last written before this time was found, not saved. */
  readonly since: number
  /** Our own folders, which hold what a build generates. */
  readonly ownFolders: readonly string[]
  readonly onTouched: () => void
  readonly progress: Progress
}

const downloaded = ["paket-files/", "fable_modules/"]

/** The files that plugins hear of or depend on, compared by content. */
export class FollowedFiles {
  readonly #following: Following
  readonly #isExcluded: Matcher
  readonly #disk = new Disk()
  readonly #watcher: Watcher
  #states = new Map<string, FileState>()
  #sources = new Set<string>()
  /** The sources that the last survey no longer found in any project. */
  #left = new Set<string>()
  readonly #sourcesOf = new WeakMap<Project, string[]>()

  constructor(following: Following) {
    this.#following = following
    this.#isExcluded = matcherOf(following.root, [...downloaded, ...following.exclude])
    this.#watcher = new Watcher(following.onTouched, following.progress)
  }

  get sources(): ReadonlySet<string> {
    return this.#sources
  }

  /** The user's own F# files. */
  sourcesOf(project: Project): string[] {
    const { root, ownFolders } = this.#following
    const isOwn = (file: string): boolean =>
      (isUnder(root, file) || isUnder(project.directory, file)) &&
      !ownFolders.some((folder) => isUnder(folder, file)) &&
      !relative(project.directory, file).split(sep).includes("obj") &&
      !this.#isExcluded(file)
    const sources = this.#sourcesOf.get(project) ?? (project.language === "F#" ? project.sourceFiles.filter(isOwn) : [])
    this.#sourcesOf.set(project, sources)
    return sources
  }

  /** Whether a plugin with these patterns is to hear of the file. */
  concerns(file: string, matches: Matcher): boolean {
    return this.#sources.has(file) || this.#left.has(file) || (matches(file) && !this.#isExcluded(file))
  }

  /** As last seen. A file that is not followed yet is from now on. */
  hashOf(file: string): string {
    const state = this.#states.get(file) ?? this.#disk.file(file)
    this.#states.set(file, state)
    return state.hash
  }

  /** Every file that exists, for a plugin that has just started. */
  all(): FileChange[] {
    const present = [...this.#states.values()].filter(({ hash }) => hash !== "absent")
    return present.map((state) => this.#arrivalOf(state))
  }

  /** Looks at the known files only, which is quick enough to do during a compile. */
  rescan(files: readonly string[] = [...this.#states.keys()]): FileChange[] {
    return this.#compare(files.filter((file) => this.#states.has(file)))
  }

  /** Also finds new files. `others` are followed although they are no sources and fit no pattern. */
  survey(projects: readonly Project[], patterns: readonly Matcher[], others: readonly string[]): FileChange[] {
    const { root, ownFolders } = this.#following
    const isWanted = (file: string): boolean =>
      patterns.some((matches) => matches(file)) &&
      !isEditorFile(file) &&
      !this.#isExcluded(file) &&
      !ownFolders.some((folder) => isUnder(folder, file))
    const listing = this.#disk.list(patterns.length > 0 ? [root] : [])
    const before = this.#sources
    this.#sources = new Set(projects.flatMap((project) => this.sourcesOf(project)))
    const files = [...new Set([...this.#sources, ...listing.files.filter(isWanted), ...others])]
    this.#left = new Set([...before].filter((file) => !this.#sources.has(file)))
    const joined = [...this.#sources].filter((file) => !before.has(file))
    for (const file of joined) this.#states.delete(file)
    const changes = this.#compare(new Set([...files, ...this.#states.keys()]))
    const followed = new Set(files.filter((file) => !this.#left.has(file)))
    this.#states = new Map([...this.#states].filter(([file]) => followed.has(file)))
    // What happened in a folder before it was watched is found by the next look.
    if (this.#watcher.follow({ files, folders: listing.folders, isPickedUp: isWanted })) this.#following.onTouched()
    return [...changes, ...Array.from(this.#left, (file): FileChange => ({ file, kind: "deleted" }))]
  }

  close(): void {
    this.#watcher.close()
  }

  #compare(files: Iterable<string>): FileChange[] {
    return [...files].flatMap((file): FileChange | [] => {
      const [before, now] = [this.#states.get(file), this.#disk.file(file)]
      this.#states.set(file, now)
      if (now.hash === (before?.hash ?? "absent")) return []
      if (now.hash === "absent") return { file, kind: "deleted" }
      return before ? { file, kind: "saved" } : this.#arrivalOf(now)
    })
  }

  #arrivalOf({ path, changedAt }: FileState): FileChange {
    return { file: path, kind: changedAt >= this.#following.since ? "saved" : "found" }
  }
}
