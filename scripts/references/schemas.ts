import { z } from "zod"
import { code, prose } from "./markdown.ts"

export type Schema = z.core.$ZodType
export type Shape = Readonly<Record<string, Schema>>
/** The schemas that are written out once, and called by name elsewhere. */
export type Named = Readonly<Record<string, Schema>>

export const fieldHeads = ["Field", "Type", "Default", "Limit", "Meaning"]

/** Without `optional` and `default`. */
export function unwrapped(schema: Schema): Schema {
  return schema instanceof z.ZodOptional || schema instanceof z.ZodDefault ? unwrapped(schema.unwrap()) : schema
}

function descriptionOf(schema: Schema): string {
  const inner = schema instanceof z.ZodOptional || schema instanceof z.ZodDefault ? schema.unwrap() : undefined
  return z.globalRegistry.get(schema)?.description ?? (inner ? descriptionOf(inner) : "")
}

/** The named objects that a shape was extended from, and its other fields. */
export function partsOf(shape: Shape, named: Named): { bases: string[]; rest: [string, Schema][] } {
  const rest = new Map(Object.entries(shape))
  const bases = Object.entries(named)
    .flatMap(([name, base]) =>
      base instanceof z.ZodObject ? { name, fields: Object.entries<Schema>(base.shape) } : [],
    )
    .toSorted((a, b) => b.fields.length - a.fields.length)
    .filter(
      ({ fields }) =>
        fields.every(([key, field]) => rest.get(key) === field) && fields.every(([key]) => rest.delete(key)),
    )
  return { bases: bases.map(({ name }) => name), rest: [...rest] }
}

/** In TypeScript's notation. With an `indent`, an object has a line for each field, and its description there. */
export function typeOf(given: Schema, named: Named, indent?: string): string {
  const schema = unwrapped(given)
  const inner = (one: Schema): string => typeOf(one, named, indent)
  // A schema that has been given a description is a copy with the same definition.
  const name = Object.keys(named).find((key) => named[key]?._zod.def === schema._zod.def)
  if (name) return name
  if (schema instanceof z.ZodObject) return objectOf(schema.shape, named, named, indent)
  if (schema instanceof z.ZodNullable) return `${inner(schema.unwrap())} | null`
  if (schema instanceof z.ZodUnion) return schema.options.map(inner).join(" | ")
  if (schema instanceof z.ZodRecord) return `Record<${inner(schema.keyType)}, ${inner(schema.valueType)}>`
  if (schema instanceof z.ZodEnum) return literals(schema.options)
  if (schema instanceof z.ZodLiteral) return literals([...schema.values])
  if (schema instanceof z.ZodArray) {
    const element = inner(schema.element)
    return / [|&] /.test(element.replace(/\{.*\}/s, "")) ? `(${element})[]` : `${element}[]`
  }
  const { type } = schema._zod.def
  if (type === "custom") return "unknown"
  if (["string", "number", "boolean", "unknown"].includes(type)) return type
  throw new Error(`The references cannot show a schema of the type ${type}.`)
}

export function objectOf(shape: Shape, mayExtend: Named, named: Named, indent?: string): string {
  const { bases, rest } = partsOf(shape, mayExtend)
  const isFlat = indent === undefined || (rest.length <= 4 && rest.every(([, field]) => isPlain(field, named)))
  const fields = rest.map(([key, field]) => {
    const head = `${key}${field instanceof z.ZodOptional ? "?" : ""}: `
    if (isFlat) return head + typeOf(field, named)
    const comment = descriptionOf(field) && ` // ${descriptionOf(field)}`
    return `${indent}  ${head}${typeOf(field, named, `${indent}  `).replace(/$/m, () => comment)}\n`
  })
  const own = isFlat ? `{ ${fields.join("; ")} }` : `{\n${fields.join("")}${indent}}`
  return [...bases, ...(fields.length > 0 ? [own] : [])].join(" & ") || "{}"
}

/** A row under `fieldHeads`. */
export function rowOf(name: string, field: Schema, type: string = typeOf(field, {})): string[] {
  const { maximum, maxLength, maxItems } = z.toJSONSchema(unwrapped(field), { io: "input" })
  const limit = maxLength ?? maxItems ?? (maximum !== undefined && maximum < 2 ** 31 - 1 ? maximum : undefined)
  const unit = maxLength ? " characters" : maxItems ? " items" : ""
  // A default that the handler supplies is named at the end of the description.
  const [meaning = "", stated = ""] = descriptionOf(field).split(" Default: ")
  const absent = field instanceof z.ZodOptional ? stated.replace(/\.$/, "") : "Required"
  return [
    code(name),
    code(type),
    field instanceof z.ZodDefault ? code(JSON.stringify(field.def.defaultValue)) : absent,
    limit === undefined ? "" : limit.toLocaleString("en-US") + unit,
    prose(meaning),
  ]
}

function isPlain(field: Schema, named: Named): boolean {
  return !descriptionOf(field) && !typeOf(field, named).includes("{")
}

function literals(values: readonly unknown[]): string {
  return values.map((value) => JSON.stringify(value)).join(" | ")
}
