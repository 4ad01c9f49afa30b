// What the daemon and a plugin process say to each other. Both ends are of one build, so it has no version.
import type { Socket } from "node:net"
import { createMessageConnection, SocketMessageReader, SocketMessageWriter } from "vscode-jsonrpc/node"
import type { Diagnostic } from "../base/diagnostic.ts"
import { type ErrorCode, FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import type { CommandLine, Emittable, EventType, FileChecked, PluginEvent, Posted, Ran } from "./api.ts"
import type { Spec } from "./specs.ts"

export type WireEvent = Exclude<PluginEvent, FileChecked> | Omit<FileChecked, "tree" | "uses"> | Posted<unknown>

export type Surroundings = { readonly root: string; readonly workspace: string; readonly scratch: string }

export type Manifest = {
  readonly name: string
  readonly subscriptions: readonly EventType[]
  readonly files: readonly string[]
  readonly commands: readonly string[]
}

export type Effect =
  | { readonly type: "status"; readonly text: string }
  | { readonly type: "report"; readonly file: string; readonly diagnostics: readonly Diagnostic[] }
  | { readonly type: "clear" }
  | { readonly type: "emit"; readonly event: Emittable }
  | { readonly type: "post"; readonly message: unknown }

export type CommandAnswer = { readonly ok: boolean; readonly text: string; readonly data?: unknown }

export type PluginSide = {
  load(spec: Spec, surroundings: Surroundings): Promise<Manifest>
  handle(event: WireEvent): Promise<void>
  command(name: string, args: readonly string[]): Promise<CommandAnswer>
  /** The event in hand is out of date. */
  abort(): void
}

export type DaemonSide = {
  /** The files that the plugin's code came from, with their hashes. */
  loadedFrom(files: readonly (readonly [string, string])[]): void
  tell(effect: Effect): void
  call(name: string, input: object): Promise<unknown>
  run(command: CommandLine): Promise<Ran>
  recall(key: string): unknown
  remember(key: string, value: unknown): void
}

type Side = Record<string, (...args: never[]) => unknown>

/** Calls the other end. Calls arrive in the order in which they were made. */
export type Ask<Other extends Side> = <Method extends keyof Other & string>(
  method: Method,
  ...args: Parameters<Other[Method]>
) => Promise<Awaited<ReturnType<Other[Method]>>>

type Request = { readonly plugin: number; readonly method: string; readonly args: never[] }
type Answer = { readonly value?: unknown; readonly error?: { readonly code: ErrorCode; readonly message: string } }

/** Several plugins may share a socket. Each is known at both ends by its number. */
export function linkOver<Own extends Side, Other extends Side>(
  socket: Socket,
  sideOf: (plugin: number) => Own | undefined,
  describe: (error: unknown) => string = messageOf,
): (plugin: number) => Ask<Other> {
  const connection = createMessageConnection(new SocketMessageReader(socket), new SocketMessageWriter(socket))
  connection.onRequest("ask", async ({ plugin, method, args }: Request): Promise<Answer> => {
    try {
      const side = sideOf(plugin)
      if (!side) throw new FsliveError("cancelled", "The plugin has been stopped.")
      return { value: await side[method]?.(...args) }
    } catch (error) {
      const code = isCancellation(error) ? "cancelled" : error instanceof FsliveError ? error.code : "unavailable"
      return { error: { code, message: describe(error) } }
    }
  })
  connection.onClose(() => connection.dispose())
  connection.listen()
  return (plugin) =>
    async (method, ...args): Promise<never> => {
      const { value, error } = await connection.sendRequest<Answer>("ask", { plugin, method, args })
      if (error) throw new FsliveError(error.code, error.message)
      return value as never
    }
}
