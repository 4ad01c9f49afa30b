import type { z } from "zod"

export type InputIssue = { readonly path: string; readonly expected: string; readonly actual: string }

export function describeIssue(issue: z.core.$ZodIssue): InputIssue {
  const expected =
    issue.code === "invalid_type"
      ? issue.expected
      : issue.message.replace(/^(must be|.*?: expected) /, "").replace(/^Invalid input$/, "another value")
  return { path: issue.path.map(String).join("."), expected, actual: describeValue(issue.input) }
}

function describeValue(value: unknown): string {
  if (value === undefined) return "nothing"
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object"
  return JSON.stringify(typeof value === "string" && value.length > 80 ? `${value.slice(0, 80)}...` : value)
}
