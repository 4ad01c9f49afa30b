import type { z } from "zod"
import { describeIssue } from "../base/issues.ts"

type Issue = z.core.$ZodIssue
type JsonSchema = z.core.JSONSchema.JSONSchema

/** For each issue: the field's path, what was expected, and what is there. */
export function describeMistakes(schema: z.ZodType, issues: readonly Issue[]): string[] {
  return issues.flatMap(narrowed).map((issue) => {
    const { path, expected, actual } = describeIssue(issue)
    if (issue.code === "unrecognized_keys")
      return `${[...issue.path, issue.keys[0]].join(".")}: expected one of the keys ${keysAt(schema, issue.path).join(", ")}`
    const choices = issue.code === "invalid_union" ? issue.errors.flat().map((one) => describeIssue(one).expected) : []
    return `${path || "the file"}: expected ${choices.join(" or ") || expected}, got ${actual}`
  })
}

/** Where a value has the type of one of a union's choices, the mistake is inside that choice. */
function narrowed(issue: Issue): Issue[] {
  if (issue.code !== "invalid_union") return [issue]
  const fitting = issue.errors.find(
    (errors) => !errors.some(({ code, path }) => code === "invalid_type" && !path.length),
  )
  return fitting?.flatMap((inner) => narrowed({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue]
}

function keysAt(schema: z.ZodType, path: readonly PropertyKey[]): string[] {
  const having = (type: string, at: JsonSchema): JsonSchema => at.anyOf?.find((one) => one.type === type) ?? at
  let at: JsonSchema = schema.toJSONSchema({ io: "input" })
  for (const key of path) {
    at = having(typeof key === "number" ? "array" : "object", at)
    at = (at.properties?.[String(key)] ?? at.additionalProperties ?? at.items ?? {}) as JsonSchema
  }
  at = having("object", at)
  return (at.propertyNames as JsonSchema | undefined)?.enum?.map(String) ?? Object.keys(at.properties ?? {})
}
