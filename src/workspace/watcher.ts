import { type FSWatcher, watch } from "node:fs"
import { dirname, join } from "node:path"
import { messageOf } from "../base/errors.ts"
import type { Progress } from "../base/log.ts"
import { realPathOf, statOf } from "./disk.ts"

export type Interest = {
  /** Present or not. */
  readonly files: readonly string[]
  /** Folders where `isPickedUp` files and subfolders may come and go. */
  readonly folders: readonly string[]
  isPickedUp(file: string): boolean
}

const quietMs = 2
const burstQuietMs = 40
const burstGapMs = 100
// A save by rename or truncation passes through a moment with no file or an empty one.
const halfWrittenQuietMs = 80
const longestDelayMs = 1000

/**
 * Says that something may have changed, once a burst of writes has settled; the disk is what says what. It watches
 * folders, since a save by rename replaces the file that a watch would hold.
 */
export class Watcher {
  readonly #onSettled: () => void
  readonly #progress: Progress
  readonly #watches = new Map<string, { readonly identity: string; readonly watcher: FSWatcher }>()
  readonly #touched = new Set<string>()
  #paths = new Set<string>()
  #folders = new Set<string>()
  #isPickedUp: Interest["isPickedUp"] = () => false
  #timer: NodeJS.Timeout | undefined
  #firstTouchAt = 0
  #settledAt = 0
  #warned = false

  constructor(onSettled: () => void, progress: Progress) {
    this.#onSettled = onSettled
    this.#progress = progress
  }

  /** Returns whether any folder is newly watched: what happened there before was not seen. */
  follow(interest: Interest): boolean {
    this.#folders = new Set(interest.folders)
    this.#isPickedUp = (file) => interest.isPickedUp(file)
    this.#paths = new Set()
    const wanted = new Set(interest.folders)
    for (const start of [...interest.folders, ...interest.files.flatMap((file) => [file, realPathOf(file)])])
      for (let path = start; !this.#paths.has(path) && path !== dirname(path); path = dirname(path)) {
        this.#paths.add(path)
        wanted.add(dirname(path))
      }
    for (const folder of this.#watches.keys()) if (!wanted.has(folder)) this.#unwatch(folder)
    return Array.from(wanted, (folder) => this.#watch(folder)).includes(true)
  }

  close(): void {
    clearTimeout(this.#timer)
    for (const folder of this.#watches.keys()) this.#unwatch(folder)
  }

  #watch(folder: string): boolean {
    const stats = statOf(folder)
    const identity = `${stats?.ino}:${stats?.birthtimeMs}`
    if (this.#watches.get(folder)?.identity === identity) return false
    this.#unwatch(folder)
    if (!stats?.isDirectory()) return false
    try {
      const watcher = watch(folder, (_, name) => this.#notice(name ? join(folder, name) : folder))
      this.#watches.set(folder, { identity, watcher: watcher.on("error", () => this.#unwatch(folder)) })
      return true
    } catch (error) {
      if (["ENOSPC", "EMFILE"].includes((error as NodeJS.ErrnoException).code ?? "") && !this.#warned) {
        this.#warned = true
        this.#progress(
          `Cannot watch ${folder} (${messageOf(error)}). Saves there are seen only when you run a command. On Linux, raise fs.inotify.max_user_watches.`,
        )
      }
      return false
    }
  }

  #unwatch(folder: string): void {
    this.#watches.get(folder)?.watcher.close()
    this.#watches.delete(folder)
  }

  #notice(path: string): void {
    const mayBeNew = (): boolean => this.#isPickedUp(path) || statOf(path)?.isDirectory() === true
    if (!this.#paths.has(path) && !(this.#folders.has(dirname(path)) && mayBeNew())) return
    const now = performance.now()
    if (this.#touched.size === 0) this.#firstTouchAt = now
    this.#touched.add(path)
    if (now - this.#firstTouchAt > longestDelayMs) return
    const inBurst = this.#touched.size > 1 || now - this.#settledAt < burstGapMs
    this.#after(inBurst ? burstQuietMs : quietMs, () => {
      if (Array.from(this.#touched).every((touched) => statOf(touched)?.size)) this.#settle()
      else this.#after(halfWrittenQuietMs, () => this.#settle())
    })
  }

  #after(milliseconds: number, action: () => void): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(action, milliseconds)
  }

  #settle(): void {
    this.#touched.clear()
    this.#settledAt = performance.now()
    this.#onSettled()
  }
}
