import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { thrown } from "../protocol/repl.ts"

const binding = z.object({
  name: z.string(),
  type: z.string(),
  /** Empty where F# Interactive prints none, as for a function. */
  value: z.string(),
})

const pieceResult = z.object({
  ok: z.boolean(),
  stdout: z.string(),
  stderr: z.string(),
  diagnostics: z.array(diagnostic),
  bindings: z.array(binding),
  exception: thrown.nullable(),
  /** All that F# Interactive says about the piece, types and modules included. */
  echo: z.string(),
  /** The time that the worker took to compile, run and print it. */
  milliseconds: z.number(),
})

/** What the session holds, and how that compares with the files on disk. */
export const standing = z.object({
  /** The generation that the session's projects come from. Null in a bare session. */
  generation: z.int().nullable(),
  /** The session runs the last good code, because the files have errors. The last notice says so. */
  behind: z.boolean(),
  notices: z.array(z.string()),
})

/** Why an evaluation has no answer. The pieces after the last result did not run. */
const interruption = z.object({
  cause: z.enum(["cancelled", "crashed"]),
  definitionsLost: z.boolean(),
  message: z.string(),
})

export const evaluation = standing.extend({
  ok: z.boolean(),
  results: z.array(pieceResult),
  interruption: interruption.nullable(),
})

export type Binding = z.infer<typeof binding>
export type PieceResult = z.infer<typeof pieceResult>
export type Standing = z.infer<typeof standing>
export type Interruption = z.infer<typeof interruption>
export type Evaluation = z.infer<typeof evaluation>
