import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { defineProtocol } from "./define.ts"
import { scriptRequests } from "./scripts.ts"

/** Where a piece starts in the submitted text. Both count from 0. */
const piece = z.object({ code: z.string(), line: z.int(), column: z.int() }).meta({ title: "Piece" })

/** A public type or module that lies directly in a namespace, which is "" for the global one. */
const declaration = z
  .object({ namespace: z.string(), name: z.string(), isModule: z.boolean(), attributes: z.array(z.string()) })
  .meta({ title: "Declaration" })

export const completion = z.object({ name: z.string(), kind: z.string() }).meta({ title: "Completion" })

export const thrown = z
  .object({ type: z.string(), message: z.string(), stackTrace: z.string() })
  .meta({ title: "Thrown" })

/** A frame of project code, and the line of the stack trace that stands for it. */
const frame = z
  .object({ text: z.string(), assembly: z.string(), token: z.int(), offset: z.int() })
  .meta({ title: "Frame" })

/** A top-level value, and the number under which the worker holds it. */
const held = z.object({ name: z.string(), id: z.int() }).meta({ title: "Held" })

/** A held value as a new type checker finds it. `holds` is the worst that its type or its contents involve. */
const survivor = z
  .object({
    id: z.int(),
    type: z.string(),
    isMutable: z.boolean(),
    holds: z.enum(["data", "sessionCode", "sessionType", "replacedType"]),
  })
  .meta({ title: "Survivor" })

/** A top-level part of a piece, or a statement in a module. `computing` is a #load, or a module that has values. */
const part = z
  .object({ kind: z.enum(["let", "computing", "other", "statement"]), names: z.array(z.string()), piece })
  .meta({ title: "Part" })

/** One overload of a name. */
export const tooltipItem = z.object({ signature: z.string(), summary: z.string() }).meta({ title: "TooltipItem" })

const outcome = z.object({
  state: z.enum(["succeeded", "failed", "cancelled"]),
  /** What F# Interactive printed, with a slot (see src/sessions/echo.ts) in place of each of `values`. */
  echo: z.string(),
  values: z.array(z.string()),
  diagnostics: z.array(diagnostic),
  thrown: thrown.nullable(),
  frames: z.array(frame),
  held: z.array(held),
  milliseconds: z.number(),
})

export type Piece = z.infer<typeof piece>
export type Declaration = z.infer<typeof declaration>
export type Completion = z.infer<typeof completion>
export type Frame = z.infer<typeof frame>
export type Held = z.infer<typeof held>
export type Survivor = z.infer<typeof survivor>
export type Part = z.infer<typeof part>
export type TooltipItem = z.infer<typeof tooltipItem>
export type Outcome = z.infer<typeof outcome>

export const replProtocol = defineProtocol({
  host: "Repl",
  requests: {
    start: {
      params: z.object({
        references: z.array(z.string()),
        /** What the type checker reads in place of the projects' loaded assemblies. */
        images: z.array(z.string()),
        /** More arguments for F# Interactive. */
        arguments: z.array(z.string()),
        baseDirectory: z.string(),
        temporaryDirectory: z.string(),
        /** Written to standard output and standard error after each piece. */
        endMark: z.string(),
        printLimitMs: z.int(),
        longestString: z.int(),
        /** Of a printed value, and of each text of an exception. */
        longestValue: z.int(),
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
    /** These two answer while an evaluation runs. `cursor` is an offset, and `typed` is the part of a name before it. */
    completions: {
      params: z.object({ code: z.string(), cursor: z.int() }),
      result: z.object({ typed: z.string(), items: z.array(completion) }),
    },
    check: {
      params: z.object({ code: z.string(), pieces: z.array(piece) }),
      result: z.object({ diagnostics: z.array(diagnostic) }),
    },
    evaluate: {
      params: z.object({ piece, file: z.string(), directory: z.string(), printsValues: z.boolean() }),
      result: outcome,
    },
    /** Starts an empty F# Interactive on newer images. Code reaches the values in `keep` through `fslive.held`. */
    retype: {
      params: z.object({ images: z.array(z.string()), replacedTypes: z.array(z.string()), keep: z.array(z.int()) }),
      result: z.object({ survivors: z.array(survivor) }),
    },
    outline: { params: z.object({ piece }), result: z.object({ parts: z.array(part) }) },
    /** Which of the session's names a piece would use, and whether it needs nothing else that can change. */
    uses: { params: z.object({ piece }), result: z.object({ names: z.array(z.string()), isSettled: z.boolean() }) },
    complete: { params: z.object({ name: z.string() }), result: z.object({ names: z.array(z.string()) }) },
    /** The first statement of a script's piece that can be evaluated by itself. The caller is in `directory`. */
    nextStatement: {
      params: z.object({ piece, directory: z.string(), commandLine: z.array(z.string()), followsSuccess: z.boolean() }),
      result: z.object({ statement: piece, rest: piece.nullable() }),
    },
    /** The JSON form of `it`, if it has one. */
    json: { params: z.object({}), result: z.object({ json: z.string().nullable() }) },
    tooltip: {
      params: z.object({ text: z.string(), line: z.int(), column: z.int() }),
      result: z.object({ items: z.array(tooltipItem) }),
    },
    ...scriptRequests,
  },
  notifications: { progress: z.object({ message: z.string() }) },
})
