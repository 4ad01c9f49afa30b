import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { thrown } from "../protocol/repl.ts"

const binding = z.object({
  name: z.string(),
  type: z.string(),
  value: z.string().describe("Empty where F# Interactive prints none, as for a function."),
})

const pieceResult = z.object({
  ok: z.boolean(),
  stdout: z.string(),
  stderr: z.string(),
  diagnostics: z.array(diagnostic),
  bindings: z.array(binding),
  exception: thrown.nullable(),
  echo: z.string().describe("All that F# Interactive says about the piece, types and modules included."),
  milliseconds: z.number().describe("The time that the worker took to compile, run and print it."),
})

/** What the session holds, and how that compares with the files on disk. */
export const standing = z.object({
  generation: z
    .int()
    .nullable()
    .describe("The generation that the session's projects come from. Null in a bare session."),
  behind: z
    .boolean()
    .describe("The session runs the last good code, because the files have errors. The last notice says so."),
  notices: z.array(z.string()).describe("What the command prints on stderr about the session."),
})

const interruption = z.object({
  cause: z.enum(["cancelled", "crashed"]),
  definitionsLost: z.boolean(),
  message: z.string(),
})

export const evaluation = standing.extend({
  ok: z.boolean().describe("Every piece ran and succeeded."),
  results: z.array(pieceResult).describe("One for each piece that started."),
  interruption: interruption
    .nullable()
    .describe("Why there is no answer. The pieces after the last result did not run."),
})

export type Binding = z.infer<typeof binding>
export type PieceResult = z.infer<typeof pieceResult>
export type Standing = z.infer<typeof standing>
export type Interruption = z.infer<typeof interruption>
export type Evaluation = z.infer<typeof evaluation>
