import type { z } from "zod"
import { hashOf } from "../base/hash.ts"

/**
 * What the daemon and one kind of .NET child say to each other. Messages are objects of strings, numbers, booleans,
 * string enums, arrays, `nullable` values, and nested objects named with `.meta({ title })`.
 */
export type Protocol = {
  /** The host's folder under dotnet/. */
  readonly host: string
  /** From the daemon to the child. */
  readonly requests: Record<string, { readonly params: z.ZodObject; readonly result: z.ZodObject }>
  /** From the child to the daemon. */
  readonly notifications: Record<string, z.ZodObject>
}

export function defineProtocol<const P extends Protocol>(protocol: P): P {
  return protocol
}

/** Changes whenever a message does, so a child built from another declaration is refused. */
export function versionOf({ requests, notifications }: Protocol): string {
  const messages = [
    ...Object.entries(requests).map(([name, { params, result }]) => [
      name,
      params.toJSONSchema(),
      result.toJSONSchema(),
    ]),
    ...Object.entries(notifications).map(([name, params]) => [name, params.toJSONSchema()]),
  ]
  // A field's description is for the manual.
  return hashOf(
    JSON.stringify(messages, (key, value: unknown) =>
      key === "description" && typeof value === "string" ? undefined : value,
    ),
  )
}
