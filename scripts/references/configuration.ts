import { z } from "zod"
import { config } from "../../src/config/config.ts"
import { category } from "../../src/config/live-testing.ts"
import { code, page, table } from "./markdown.ts"
import { fieldHeads, rowOf, type Schema, typeOf, unwrapped } from "./schemas.ts"

export function configurationPage(): string {
  return page("The keys of fslive.json", "the schemas of src/config/", [
    "[Configuration](../configuration.md) says where the file lies, and what each plugin does with its keys.",
    `A ${code("Category")} is one of ${category.options.map(code).join(", ")}.`,
    ...sectionsOf(config, ""),
  ])
}

/** A table of the object's keys, and then a section for each object inside it. */
function sectionsOf({ shape }: z.ZodObject, path: string): string[] {
  const fields = Object.entries<Schema>(shape).map(([key, field]) => ({ key, field, inner: objectIn(field) }))
  const rows = fields.map(({ key, field, inner }) =>
    rowOf(key, field, typeOf(field, { Category: category, ...(inner && { object: inner }) })),
  )
  return [
    path && `## ${path}`,
    table(fieldHeads, rows),
    ...fields.flatMap(({ key, inner }) => (inner ? sectionsOf(inner, path ? `${path}.${key}` : key) : [])),
  ]
}

function objectIn(given: Schema): z.ZodObject | undefined {
  const schema = unwrapped(given)
  if (schema instanceof z.ZodArray) return objectIn(schema.element)
  if (schema instanceof z.ZodRecord) return objectIn(schema.valueType)
  if (schema instanceof z.ZodUnion) return schema.options.map(objectIn).find(Boolean)
  return schema instanceof z.ZodObject ? schema : undefined
}
