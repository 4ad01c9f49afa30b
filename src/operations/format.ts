import { readFileSync } from "node:fs"
import { resolve } from "node:path"
import { z } from "zod"
import { decodeText } from "../base/encoding.ts"
import { FsliveError } from "../base/errors.ts"
import { inMebibytes, limits } from "../base/limits.ts"
import { statOf } from "../base/stamps.ts"
import { defineOperation, place } from "./define.ts"

export const format = defineOperation({
  name: "format",
  summary: "A file's text as the repository's Fantomas formats it. The file is never written.",
  input: place.extend({
    file: z.string().min(1).describe("A .fs, .fsi or .fsx file."),
    text: z.string().max(limits.formattedBytes).optional().describe("In place of the file's own."),
  }),
  output: z.object({
    text: z.string().describe("As it was, unless the outcome is `formatted`."),
    outcome: z.enum(["formatted", "unchanged", "ignored", "refused"]),
    reason: z.string().optional().describe("Why Fantomas refused it, such as a syntax error."),
  }),
  run: ({ directory, file, text }, { plugins }) => {
    const path = resolve(directory, file)
    if (!/\.fs[ix]?$/i.test(path)) throw new FsliveError("usage", `${path} is not F#. Give a .fs, .fsi or .fsx file.`)
    return plugins.fantomas.format(path, text ?? textOf(path))
  },
})

function textOf(path: string): string {
  const stats = statOf(path)
  if (!stats?.isFile()) throw new FsliveError("usage", `There is no file ${path}. Check the path.`)
  if (stats.size > limits.formattedBytes)
    throw new FsliveError("usage", `${path} is over the limit of ${inMebibytes(limits.formattedBytes)} for formatting.`)
  return decodeText(readFileSync(path), path)
}
