import { isAbsolute } from "node:path"
import { z } from "zod"
import type { HostedAppStatus } from "../reload/hosted-app.ts"
import type { Launch } from "../reload/launch.ts"
import type { DaemonEvent } from "./events.ts"
import type { News } from "./screen/news.ts"
import type { Services } from "./services.ts"

/** What an operation tells its caller before its result. */
export type Update =
  | { readonly type: "progress"; readonly message: string }
  | { readonly type: "output"; readonly stream: "stdout" | "stderr"; readonly text: string }
  | { readonly type: "launch"; readonly app: string; readonly launch: Launch }
  | { readonly type: "app"; readonly app: HostedAppStatus }
  /** `relays`: by descriptor, the socket over which each of the caller's streams must be relayed. */
  | { readonly type: "script"; readonly pid: number; readonly relays: readonly (string | null)[] }
  | { readonly type: "event"; readonly event: DaemonEvent }
  | { readonly type: "news"; readonly news: News }

export type Call = Services & {
  /** Aborts when the caller goes away. */
  readonly signal: AbortSignal
  readonly send: (update: Update) => void
}

export type Operation<
  Name extends string = string,
  Input extends z.ZodType = z.ZodType,
  Output extends z.ZodType = z.ZodType,
> = {
  readonly name: Name
  readonly summary: string
  readonly input: Input
  readonly output: Output
  run(input: z.output<Input>, call: Call): Promise<z.input<Output>> | z.input<Output>
}

export function defineOperation<const Name extends string, Input extends z.ZodType, Output extends z.ZodType>(
  operation: Operation<Name, Input, Output>,
): Operation<Name, Input, Output> {
  return operation
}

/** The inputs by which every operation finds its workspace. Relative paths start at `directory`. */
export const place = z.object({
  directory: z
    .string()
    .refine(isAbsolute, "must be an absolute path")
    .describe("An absolute path, which stands for the current directory. Relative paths start here."),
  sln: z.string().optional().describe("The solution."),
  proj: z.string().optional().describe("One project, with those that it references."),
  dir: z.string().optional().describe("The folder in which to look for a solution or projects."),
  framework: z.string().optional().describe("The target framework. Default: the newest that runs here."),
  watch: z.boolean().optional().describe("False looks at the files only when asked."),
})

export type Place = z.output<typeof place>
