import { type FSWatcher, readdirSync, type Stats, watch } from "node:fs"
import { dirname, join } from "node:path"
import { attempt } from "../base/attempt.ts"
import { messageOf } from "../base/errors.ts"
import { realPathOf } from "../base/file-names.ts"
import { append } from "../base/lists.ts"
import type { Progress } from "../base/log.ts"
import { stampOf, statOf } from "../base/stamps.ts"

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
const shortestPollMs = 100
/** Looking at the folders that cannot be watched takes at most this share of the time. */
const pollingShare = 0.02
const outOfWatches = ["ENOSPC", "EMFILE", "ENFILE", "ENOMEM"]

/**
 * Says that something may have changed, once a burst of writes has settled; the disk is what says what. It watches
 * folders, since a save by rename replaces the file that a watch would hold. Those that the system has no watch left for are
 * polled.
 */
export class Watcher {
  readonly #onSettled: () => void
  readonly #progress: Progress
  readonly #watches = new Map<string, { readonly identity: string; readonly watcher: FSWatcher }>()
  readonly #touched = new Set<string>()
  /** By folder, the stamps of what mattered in it at the last look. */
  readonly #polled = new Map<string, Map<string, string>>()
  #poll: NodeJS.Timeout | undefined
  #paths = new Set<string>()
  /** The same paths, by their folders. */
  #children = new Map<string, string[]>()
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
    this.#children = new Map()
    for (const start of [...interest.folders, ...interest.files.flatMap((file) => [file, realPathOf(file)])])
      for (let path = start; !this.#paths.has(path) && path !== dirname(path); path = dirname(path)) {
        this.#paths.add(path)
        append(this.#children, dirname(path), path)
      }
    const wanted = new Set([...interest.folders, ...this.#children.keys()])
    for (const folder of [...this.#watches.keys(), ...this.#polled.keys()])
      if (!wanted.has(folder)) this.#unwatch(folder)
    return Array.from(wanted, (folder) => this.#watch(folder)).includes(true)
  }

  close(): void {
    clearTimeout(this.#timer)
    clearTimeout(this.#poll)
    for (const folder of this.#watches.keys()) this.#unwatch(folder)
  }

  #watch(folder: string): boolean {
    const stats = statOf(folder)
    const identity = `${stats?.ino}:${stats?.birthtimeMs}`
    if (this.#watches.get(folder)?.identity === identity) return false
    const polled = this.#polled.get(folder)
    this.#unwatch(folder)
    if (!stats?.isDirectory()) return false
    try {
      const watcher = watch(folder, (_, name) => this.#notice(name ? join(folder, name) : folder))
      this.#watches.set(folder, { identity, watcher: watcher.on("error", () => this.#lose(folder)) })
      return true
    } catch (error) {
      if (!outOfWatches.includes((error as NodeJS.ErrnoException).code ?? "")) return false
      if (!this.#warned)
        this.#progress(
          `Cannot watch ${folder} (${messageOf(error)}). Such folders are polled, so saves are seen later. On Linux, raise fs.inotify.max_user_watches and max_user_instances.`,
        )
      this.#warned = true
      this.#polled.set(folder, polled ?? this.#stampsIn(folder))
      this.#poll ??= setTimeout(() => this.#look(), shortestPollMs).unref()
      return !polled
    }
  }

  #unwatch(folder: string): void {
    this.#watches.get(folder)?.watcher.close()
    this.#watches.delete(folder)
    this.#polled.delete(folder)
  }

  /** Whoever hears of the change follows again, which renews the watch. */
  #lose(folder: string): void {
    this.#unwatch(folder)
    this.#notice(folder)
  }

  #look(): void {
    const startedAt = performance.now()
    for (const [folder, before] of this.#polled) {
      const now = this.#stampsIn(folder)
      this.#polled.set(folder, now)
      for (const path of new Set([...before.keys(), ...now.keys()]))
        if (before.get(path) !== now.get(path)) this.#notice(path)
    }
    const pause = Math.max(shortestPollMs, (performance.now() - startedAt) / pollingShare)
    this.#poll = this.#polled.size > 0 ? setTimeout(() => this.#look(), pause).unref() : undefined
  }

  #stampsIn(folder: string): Map<string, string> {
    const listed = this.#folders.has(folder) ? (attempt(() => readdirSync(folder)) ?? []) : []
    const paths = [...(this.#children.get(folder) ?? []), ...listed.map((name) => join(folder, name))]
    // A folder's times move with every file in it, and its own look tells whether that file matters.
    const stamp = (stats: Stats | undefined): string =>
      stats ? (stats.isDirectory() ? `${stats.ino}` : stampOf(stats)) : ""
    return new Map(paths.map((path) => [path, stamp(statOf(path))]))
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
