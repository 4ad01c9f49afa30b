import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { defineProtocol } from "./define.ts"

/** Where a piece starts in the submitted text. Both count from 0. */
const piece = z.object({ code: z.string(), line: z.int(), column: z.int() }).meta({ title: "Piece" })

/** A public type or module that lies directly in a namespace, which is "" for the global one. */
const declaration = z
  .object({ namespace: z.string(), name: z.string(), isModule: z.boolean(), attributes: z.array(z.string()) })
  .meta({ title: "Declaration" })

export const thrown = z
  .object({ type: z.string(), message: z.string(), stackTrace: z.string() })
  .meta({ title: "Thrown" })

const outcome = z.object({
  state: z.enum(["succeeded", "failed", "cancelled"]),
  /** What F# Interactive printed, with a slot (see src/sessions/echo.ts) in place of each of `values`. */
  echo: z.string(),
  values: z.array(z.string()),
  diagnostics: z.array(diagnostic),
  thrown: thrown.nullable(),
})

export type Piece = z.infer<typeof piece>
export type Declaration = z.infer<typeof declaration>
export type Outcome = z.infer<typeof outcome>

export const replProtocol = defineProtocol({
  host: "Repl",
  requests: {
    start: {
      params: z.object({
        references: z.array(z.string()),
        baseDirectory: z.string(),
        temporaryDirectory: z.string(),
        /** Written to standard output and standard error after each piece. */
        endMark: z.string(),
        printLimitMs: z.int(),
        longestString: z.int(),
      }),
      result: z.object({}),
    },
    declarations: {
      params: z.object({ assemblies: z.array(z.string()) }),
      result: z.object({ declarations: z.array(declaration) }),
    },
    split: {
      params: z.object({ code: z.string() }),
      result: z.object({ pieces: z.array(piece), terminated: z.boolean() }),
    },
    evaluate: { params: z.object({ piece, file: z.string() }), result: outcome },
    complete: { params: z.object({ name: z.string() }), result: z.object({ names: z.array(z.string()) }) },
  },
  notifications: {},
})
