import { sep } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { z } from "zod"
import type { Diagnostic } from "../../base/diagnostic.ts"
import { decodeText } from "../../base/encoding.ts"

export type Finding = Omit<Diagnostic, "source">

const region = z.object({
  startLine: z.int().default(1),
  startColumn: z.int().default(1),
  endLine: z.int().optional(),
  endColumn: z.int().optional(),
})
const location = z.object({
  physicalLocation: z.object({ artifactLocation: z.object({ uri: z.string() }), region: region.prefault({}) }),
})
const result = z.object({
  ruleId: z.string().default(""),
  // A writer leaves out the default.
  level: z.enum(["none", "note", "warning", "error"]).default("warning"),
  message: z.object({ text: z.string().default("") }),
  locations: z.array(location).default([]),
})
const sarif = z.object({ runs: z.array(z.object({ results: z.array(result).nullish() })) })

/** The results of a SARIF 2.1 log whose relative paths start at the root. */
export function findingsIn(log: Buffer, root: string): Finding[] {
  const { runs } = sarif.parse(JSON.parse(decodeText(log, "The SARIF report")))
  return runs
    .flatMap(({ results }) => results ?? [])
    .flatMap(({ ruleId, level, message, locations }) =>
      locations.slice(0, 1).map(({ physicalLocation: { artifactLocation, region: at } }) => ({
        file: fileURLToPath(new URL(artifactLocation.uri, pathToFileURL(root + sep))),
        line: at.startLine,
        column: at.startColumn,
        endLine: at.endLine ?? at.startLine,
        endColumn: at.endColumn ?? at.startColumn,
        severity: level === "error" || level === "warning" ? level : ("info" as const),
        code: ruleId,
        message: message.text,
      })),
    )
}
