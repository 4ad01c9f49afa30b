import { randomUUID } from "node:crypto"
import { homedir } from "node:os"
import { FsliveError } from "../base/errors.ts"
import type { Caller } from "../operations/caller.ts"
import type { Place } from "../operations/define.ts"
import type { InputOf, OutputOf } from "../operations/index.ts"
import { areNested, placeAt, placeOfTarget } from "./places.ts"
import type { Ask } from "./tool.ts"

export type ClientOptions = {
  readonly call: Caller
  /** Where calls go that name no directory. */
  readonly home: Place | undefined
  /** False when the transport cannot tell this client's next call from another's. */
  readonly isRemembered: boolean
  /** Its signal aborts when the client has gone. */
  readonly presence: { readonly signal: AbortSignal }
}

/** One call's arguments that say where it goes, and the means to find out. */
export type Locating = {
  readonly workingDirectory: string | undefined
  readonly sessionId: string | undefined
  readonly ask: Ask
  readonly notify: (notice: string) => void
}

export type FoundSession = {
  readonly status: OutputOf<"session-status">
  /** The input by which an operation reaches it. */
  readonly at: { readonly session: string; readonly directory: string }
}

/** One MCP client: where it works, and the session that it has switched to. */
export class Client {
  readonly id = `mcp-${randomUUID()}`
  readonly call: Caller
  readonly isRemembered: boolean
  readonly #options: ClientOptions
  /** Stands in for a home: the last directory that it named, or the workspace that was taken for it. */
  #adopted: Place | undefined
  #switched: FoundSession["at"] | undefined

  constructor(options: ClientOptions) {
    this.call = options.call
    this.isRemembered = options.isRemembered
    this.#options = options
  }

  get gone(): AbortSignal {
    return this.#options.presence.signal
  }

  switchTo(at: FoundSession["at"]): void {
    this.#switched = at
  }

  forget(session: string): void {
    if (this.#switched?.session === session) this.#switched = undefined
  }

  /** A session that is named or was switched to brings its workspace with it. */
  async place(locating: Locating): Promise<Place> {
    if (this.#chosenSession(locating) !== undefined) {
      const { status, at } = await this.session(locating)
      const { target } = status.spec
      if (!target) return { directory: at.directory }
      return { ...placeOfTarget(target.path, at.directory), framework: target.framework ?? undefined }
    }
    const place = await this.#ownPlace(locating)
    if (place) return place
    throw new FsliveError("usage", "No project is open. Give working_directory, the absolute path of its folder.")
  }

  /** Where relative paths start. */
  async directory(locating: Locating): Promise<string> {
    const switched = locating.workingDirectory === undefined ? this.#switched : undefined
    return (switched ?? (await this.#ownPlace(locating)))?.directory ?? homedir()
  }

  async session(locating: Locating): Promise<FoundSession> {
    const { ask } = locating
    const session = this.#chosenSession(locating)
    if (session === undefined) {
      const place = await this.#sessionPlace(locating)
      const status = await ask("session-status", place)
      return { status, at: { session: status.id, directory: place.directory } }
    }
    const status = await ask("session-status", { directory: homedir(), session })
    const own = (this.#switched?.session === status.id ? this.#switched : this.#home)?.directory
    const usual = own !== undefined && areNested(own, status.spec.directory) ? own : status.spec.directory
    return { status, at: { session: status.id, directory: this.#named(locating)?.directory ?? usual } }
  }

  /** The id of the session that its calls go to, unless that has yet to be made. */
  async current(locating: Locating): Promise<string | undefined> {
    if (this.#chosenSession(locating) !== undefined) return (await this.session(locating)).status.id
    // Where no workspace can be chosen, no session is current.
    const place = await this.#sessionPlace(locating).catch(() => undefined)
    return (place && (await locating.ask("session-list", place)).current) ?? undefined
  }

  async #sessionPlace(locating: Locating): Promise<InputOf<"session-status">> {
    return { ...((await this.#ownPlace(locating)) ?? { directory: homedir(), bare: true }), client: this.id }
  }

  get #home(): Place | undefined {
    return this.#options.home ?? this.#adopted
  }

  #named({ workingDirectory }: Locating): Place | undefined {
    if (workingDirectory === undefined) return undefined
    const { home } = this.#options
    const place = placeAt(workingDirectory, home?.directory)
    // Agents repeat their directory in every call, which must not undo the --sln or --proj that it was set up with.
    return home && place.directory === home.directory && !place.sln && !place.proj ? home : place
  }

  #chosenSession(locating: Locating): string | undefined {
    const named = this.#named(locating)
    const isElsewhere = named && named.directory !== this.#switched?.directory
    return locating.sessionId ?? (isElsewhere ? undefined : this.#switched?.session)
  }

  async #ownPlace(locating: Locating): Promise<Place | undefined> {
    const named = this.#named(locating)
    if (named) return (this.#adopted = named)
    if (this.#home) return this.#home
    const open = (await locating.ask("status", {})).workspaces.map(({ path }) => path)
    if (open.length > 1)
      throw new FsliveError("usage", `Several workspaces are open. Give one as working_directory: ${open.join(", ")}`)
    if (open[0] === undefined) return undefined
    locating.notify(`No working_directory was given, so this is about ${open[0]}, the one open workspace.`)
    return (this.#adopted = placeOfTarget(open[0]))
  }
}
