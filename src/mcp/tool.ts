import type { z } from "zod"
import type { Place, Update } from "../operations/define.ts"
import type { InputOf, OperationName, OutputOf } from "../operations/index.ts"
import type { Client, FoundSession } from "./client.ts"

/** Runs an operation for a tool. The tool's caller hears its progress, and can cancel it unless it has its own signal. */
export type Ask = <Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  own?: { readonly signal: AbortSignal; readonly onUpdate?: (update: Update) => void },
) => Promise<OutputOf<Name>>

export type ToolCall = {
  readonly ask: Ask
  readonly client: Client
  /** Aborts when the call is cancelled. */
  readonly signal: AbortSignal
  /** The workspace that the call is about. */
  readonly place: () => Promise<Place>
  /** Where relative paths start, whatever workspace is there. */
  readonly directory: () => Promise<string>
  /** The session that the call is about. It throws if the session's state does not allow the tool. */
  readonly session: () => Promise<FoundSession>
  /** Its id, without making it. */
  readonly current: () => Promise<string | undefined>
}

export type Answer = Readonly<Record<string, unknown>> & {
  readonly notices?: readonly string[]
  /** What the tool itself has left out. */
  readonly cut?: readonly string[]
}

export type Tool<Input extends z.ZodRawShape = z.ZodRawShape> = {
  readonly name: string
  readonly description: string
  /** Besides `working_directory` and `session_id`, which every tool takes. */
  readonly input: Input
  /** It changes nothing, and runs none of the user's code. */
  readonly isReadOnly?: true
  run(input: z.output<z.ZodObject<Input>>, call: ToolCall): Promise<Answer>
  /** The bounded answer's text, where that is not its JSON. */
  render?(answer: Answer): string
}

export function defineTool<Input extends z.ZodRawShape>(tool: Tool<Input>): Tool<Input> {
  return tool
}
