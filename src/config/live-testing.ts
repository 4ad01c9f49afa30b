import { z } from "zod"

export const category = z.enum(["unit", "integration", "browser", "benchmark", "architecture", "property"])

/** `every` also runs on unsaved edits. `demand` runs only when asked for. */
export const policy = z.enum(["every", "save", "demand", "disabled"])

const patterns = z.array(z.string().min(1).max(1000)).max(1000).optional()

const categoryRule = z.strictObject({
  labels: patterns.describe("Patterns for the values of its traits and categories, and the names of its attributes."),
  names: patterns.describe("Patterns for its full name."),
  projects: patterns.describe("Patterns for its project's name."),
})

export const liveTesting = z.strictObject({
  enabled: z
    .boolean()
    .optional()
    .describe("Whether a save runs tests, as with `fslive live`. Default: while a client watches."),
  confirm: z
    .boolean()
    .optional()
    .describe("When idle, run the tests that were not selected, in a fresh process. Default: true."),
  timeout: z
    .number()
    .positive()
    .max(86_400)
    .optional()
    .describe("Seconds for one test, unless `--timeout` is given. Default: 60."),
  policies: z.partialRecord(category, policy).optional().describe("When each category runs."),
  categories: z
    .partialRecord(category, categoryRule)
    .optional()
    .describe(
      "What puts a test in a category. Any one pattern is enough. It must fit the whole text, with `*` for anything.",
    ),
})

export type Category = z.infer<typeof category>
export type Policy = z.infer<typeof policy>
export type CategoryRule = z.infer<typeof categoryRule>
export type LiveTesting = z.infer<typeof liveTesting>
