import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"

const texts = z.array(z.string())
const nothing = z.object({})
const verdict = z.object({ diagnostics: z.array(diagnostic) })

/** A standard stream of the caller that the worker opens for itself. Linux only. */
const reopening = z
  .object({ descriptor: z.int(), path: z.string(), offset: z.number(), isTerminal: z.boolean() })
  .meta({ title: "Reopening" })

/** A null value removes the variable. */
const variable = z.object({ name: z.string(), value: z.string().nullable() }).meta({ title: "Variable" })

const scriptRun = z
  .object({
    /** Directives that come first. */
    prelude: z.string(),
    /** Evaluated in turn, as if they were typed. */
    scripts: texts,
    code: z.string().nullable(),
    commandLine: texts,
    directory: z.string(),
    variables: z.array(variable),
    reopenings: z.array(reopening),
    /** Standard error goes where standard output does, so that their order is kept. */
    mergesOutput: z.boolean(),
  })
  .meta({ title: "ScriptRun" })

export type Reopening = z.infer<typeof reopening>

export const emptyRun: z.infer<typeof scriptRun> = {
  prelude: "",
  scripts: [""],
  code: null,
  commandLine: [],
  directory: "",
  variables: [{ name: "", value: "" }],
  reopenings: [{ descriptor: 0, path: "", offset: 0, isTerminal: false }],
  mergesOutput: false,
}

/** The part of the REPL worker's protocol that it speaks when it is started with `--script`. */
export const scriptRequests = {
  prepareScript: {
    params: z.object({
      references: texts,
      images: texts,
      arguments: texts,
      baseDirectory: z.string(),
      temporaryDirectory: z.string(),
    }),
    result: nothing,
  },
  /** Warms the process up, and with it the reading of a run. Cancelling makes it answer after its current step. */
  rehearse: { params: scriptRun, result: nothing },
  /** There is no answer: the process ends, with the script's exit code. */
  runScript: {
    params: scriptRun,
    result: nothing,
  },
  checkFiles: { params: z.object({ arguments: texts, sources: texts, scripts: texts }), result: verdict },
  compileFiles: { params: z.object({ arguments: texts }), result: verdict },
}
