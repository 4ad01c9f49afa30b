import { z } from "zod"

/** Lines and columns count from 1, as the compiler prints them. */
export const diagnostic = z
  .object({
    file: z.string(),
    line: z.int(),
    column: z.int(),
    endLine: z.int(),
    endColumn: z.int(),
    severity: z.enum(["error", "warning", "info"]),
    code: z.string().describe("Such as FS0001."),
    message: z.string(),
    source: z.string().describe("`compiler`, `msbuild`, or a plugin's name."),
  })
  .meta({ title: "Diagnostic" })

export type Diagnostic = z.infer<typeof diagnostic>
