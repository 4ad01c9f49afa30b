import { z } from "zod"

export const category = z.enum(["unit", "integration", "browser", "benchmark", "architecture", "property"])

/** `every` also runs on unsaved edits. `demand` runs only when asked for. */
export const policy = z.enum(["every", "save", "demand", "disabled"])

const patterns = z.array(z.string().min(1).max(1000)).max(1000).optional()

/** What puts a test in a category. Any one match does. */
const categoryRule = z.strictObject({ labels: patterns, names: patterns, projects: patterns })

export const liveTesting = z.strictObject({
  enabled: z.boolean().optional(),
  confirm: z.boolean().optional(),
  timeout: z.number().positive().max(86_400).optional(),
  policies: z.partialRecord(category, policy).optional(),
  categories: z.partialRecord(category, categoryRule).optional(),
})

export type Category = z.infer<typeof category>
export type Policy = z.infer<typeof policy>
export type CategoryRule = z.infer<typeof categoryRule>
export type LiveTesting = z.infer<typeof liveTesting>
