// What a plugin is written against. docs/plugins.md is its manual.
import type { Diagnostic } from "../base/diagnostic.ts"
import type { InputOf, OutputOf } from "../operations/index.ts"

export type Plugin<State = undefined, Message = never, Type extends EventType = EventType> = {
  /** The source of its problems, and its name in commands. */
  readonly name: string
  readonly initial: State
  /** Its own messages always arrive. */
  readonly subscriptions: readonly Type[]
  /** Files that FileChanged is to tell of besides the projects' F# sources, as lines of .gitignore. */
  readonly files?: readonly string[]
  /** Gets one event at a time, in order. Returns the next state. */
  update(
    context: Context<Message>,
    state: State,
    event: EventOf<Type> | ([Message] extends [never] ? never : Posted<Message>),
  ): State | Promise<State>
  /** For `fslive plugin NAME COMMAND`. A command takes its turn among the events. */
  readonly commands?: Readonly<Record<string, PluginCommand<State, Message>>>
  /** For a key that it has seen, `update` is skipped, and what it reported then is reported again. */
  cacheKey?(context: Context<Message>, event: EventOf<Type>): string | undefined | Promise<string | undefined>
}

export type PluginCommand<State, Message = never> = (
  context: Context<Message>,
  state: State,
  args: readonly string[],
) => CommandResult<State> | Promise<CommandResult<State>>

export type CommandResult<State> = {
  /** False makes the exit code 1. */
  readonly ok?: boolean
  readonly text?: string
  /** For --json. */
  readonly data?: unknown
  /** The next state, if it changes. */
  readonly state?: State
}

export type Context<Message = never> = {
  /** The folder of the configuration. Relative paths start here. */
  readonly root: string
  /** The solution, project or folder. A problem that belongs to no file is reported on it. */
  readonly workspace: string
  /** A private folder, emptied when the workspace closes. */
  readonly scratch: string
  /** Aborts when a newer save has made the event out of date. `call` and `run` then reject. */
  readonly signal: AbortSignal
  /** One of the daemon's operations, on this workspace. */
  call<Name extends PluginOperation>(name: Name, input: Omit<InputOf<Name>, "directory">): Promise<OutputOf<Name>>
  /** Runs a program with no shell. It gives way to each verdict. */
  run(command: CommandLine): Promise<Ran>
  /** A few words for `fslive status`. */
  status(text: string): void
  /** Replaces this plugin's problems for a file. */
  report(file: string, problems: readonly Problem[]): void
  /** Removes all of this plugin's problems. */
  clear(): void
  /** To the other plugins. */
  emit(event: Emittable): void
  /** To itself, after the events that are waiting. */
  post(message: Message): void
  /** JSON values. They are forgotten when the plugin's code or options change. */
  readonly cache: {
    get<Value>(key: string): Promise<Value | undefined>
    set(key: string, value: unknown): void
  }
}

export const pluginOperationNames = [
  "ast",
  "symbolUses",
  "outline",
  "refs",
  "tip",
  "types",
  "explore",
  "format",
  "discover",
  "test",
  "testClasses",
  "coverage",
  "problems",
] as const

export type PluginOperation = (typeof pluginOperationNames)[number]

/** Lines and columns count from 1. With no line it concerns the whole file. The default severity is a warning. */
export type Problem = Pick<Diagnostic, "message"> & {
  readonly [Key in Exclude<keyof Diagnostic, "file" | "message" | "source">]?: Diagnostic[Key] | undefined
}

export type CommandLine = {
  readonly command: string
  readonly args?: readonly string[]
  readonly cwd?: string
  readonly env?: Readonly<Record<string, string | undefined>>
  readonly timeoutSec?: number | undefined
  /** A newer save does not end it. */
  readonly finishes?: boolean
}

export type Ran = {
  readonly ok: boolean
  readonly code: number | null
  /** Such as "ended with exit code 1" or "was ended after its limit of 5 s". */
  readonly ending: string
  /** Standard output and standard error as they arrived, or their last 8 million characters. */
  readonly output: string
}

/** `found`: it was there before the plugin started. */
export type FileChange = { readonly file: string; readonly kind: "found" | "saved" | "deleted" }

/** Files that are saved together come in one event, before they are compiled. */
export type FileChanged = { readonly type: "FileChanged"; readonly changes: readonly FileChange[] }

export type FileChecked = {
  readonly type: "FileChecked"
  readonly file: string
  /** Of its content. */
  readonly hash: string
  readonly diagnostics: readonly Diagnostic[]
  /** From the compile's own parse. */
  tree(): Promise<SyntaxNode>
  uses(): Promise<SymbolUse[]>
}

export type SyntaxNode = OutputOf<"ast">["tree"]
export type SymbolUse = OutputOf<"symbolUses">["uses"][number]

export type CompiledProject = {
  readonly name: string
  readonly path: string
  /** Changes with its inputs, and with those of all that it references. */
  readonly key: string
  readonly ok: boolean
  /** Its F# sources, without generated and excluded ones. */
  readonly files: readonly string[]
  /** The paths of the projects that it references, directly or not. */
  readonly references: readonly string[]
}

/** fslive's own compile has finished. */
export type Compiled = {
  readonly type: "Compiled"
  readonly generation: number
  readonly ok: boolean
  readonly projects: readonly CompiledProject[]
}

/** `source` is a plugin's name, or "fslive". */
export type BuildCompleted = {
  readonly type: "BuildCompleted"
  readonly source: string
  readonly ok: boolean
  readonly projects: readonly CompiledProject[]
}

export type TestCompleted = {
  readonly type: "TestCompleted"
  readonly source: string
  readonly ok: boolean
  /** No test was held back. */
  readonly isComplete: boolean
  /** The names of the test projects. */
  readonly projects: readonly string[]
  /** A runner that tells only its exit code has one failure for a project, with no name. */
  readonly failures: readonly { readonly project: string; readonly name?: string; readonly message?: string }[]
}

/** `fslive check` is waiting, and all earlier events have been handled. */
export type CheckRequested = { readonly type: "CheckRequested" }

export type Custom = {
  readonly type: "Custom"
  readonly source: string
  readonly name: string
  readonly data?: unknown
}

export type Posted<Message> = { readonly type: "Message"; readonly message: Message }

export type Emittable = Omit<BuildCompleted, "source"> | Omit<TestCompleted, "source"> | Omit<Custom, "source">

export type PluginEvent =
  FileChanged | FileChecked | Compiled | BuildCompleted | TestCompleted | CheckRequested | Custom
export type EventType = PluginEvent["type"]
export type EventOf<Type extends EventType> = Extract<PluginEvent, { type: Type }>

/** Gives the plugin back, with its types inferred. */
export function definePlugin<State, Message = never, const Type extends EventType = EventType>(
  plugin: Plugin<State, Message, Type>,
): Plugin<State, Message, Type> {
  return plugin
}
