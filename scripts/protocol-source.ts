import { readdirSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { z } from "zod"
import { packageDirectory } from "../src/base/paths.ts"
import { type Protocol, versionOf } from "../src/protocol/define.ts"

type Language = {
  readonly extension: string
  readonly scalars: Record<"string" | "boolean" | "integer" | "number", string>
  nullable(type: string): string
  record(name: string, fields: readonly (readonly [name: string, type: string])[]): string
  member(name: string, kind: string, method: string): string
  file(host: string, version: string, records: readonly string[], members: readonly string[]): string
}

const banner = "// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file."

const fsharp: Language = {
  extension: "fs",
  scalars: { string: "string", boolean: "bool", integer: "int", number: "float" },
  nullable: (type) => `${type} option`,
  record: (name, fields) =>
    `type ${name} = { ${fields.map(([field, type]) => `${capitalised(field)}: ${type}`).join("; ")} }`,
  member: (name, kind, method) => `    let ${name} = ${kind}("${method}")`,
  file: (host, version, records, members) =>
    [banner, `namespace Fslive.${host}.Messages`, "", "open Fslive.Channel", "", ...records, "", "module Protocol ="]
      .concat(`    let Version = "${version}"`, members, "")
      .join("\n"),
}

const csharp: Language = {
  extension: "cs",
  scalars: { string: "string", boolean: "bool", integer: "int", number: "double" },
  nullable: (type) => `${type}?`,
  record: (name, fields) =>
    `public sealed record ${name}(${fields.map(([field, type]) => `${type} ${capitalised(field)}`).join(", ")});`,
  member: (name, kind, method) => `    public static readonly ${kind} ${name} = new("${method}");`,
  file: (host, version, records, members) =>
    [banner, "#nullable enable", "using Fslive.Channel;", "", `namespace Fslive.${host}.Messages;`, "", ...records]
      .concat("", "public static class Protocol", "{", `    public const string Version = "${version}";`)
      .concat(members, "}", "")
      .join("\n"),
}

/** The .NET side of every protocol in src/protocol/, by the path it belongs at. */
export async function protocolSources(): Promise<Map<string, string>> {
  const folder = join(packageDirectory(), "src", "protocol")
  const sources = new Map<string, string>()
  for (const file of readdirSync(folder).filter((name) => name !== "define.ts")) {
    const exported = (await import(pathToFileURL(join(folder, file)).href)) as Record<string, Partial<Protocol>>
    for (const protocol of Object.values(exported).filter((value): value is Protocol => "requests" in value)) {
      const host = join(packageDirectory(), "dotnet", protocol.host)
      const language = readdirSync(host).some((name) => name.endsWith(".fsproj")) ? fsharp : csharp
      sources.set(join(host, `Messages.g.${language.extension}`), sourceOf(protocol, language))
    }
  }
  return sources
}

function sourceOf(protocol: Protocol, language: Language): string {
  const records = new Map<string, string>()

  function typeOf(schema: z.core.$ZodType, fallbackName: string): string {
    if (schema instanceof z.ZodString || schema instanceof z.ZodEnum) return language.scalars.string
    if (schema instanceof z.ZodBoolean) return language.scalars.boolean
    if (schema instanceof z.ZodNumber) return language.scalars[schema.format === "safeint" ? "integer" : "number"]
    if (schema instanceof z.ZodNullable) return language.nullable(typeOf(schema.unwrap(), fallbackName))
    if (schema instanceof z.ZodArray) return `${typeOf(schema.element, fallbackName)}[]`
    if (!(schema instanceof z.ZodObject)) throw new Error(`${fallbackName} has a type that protocols cannot carry.`)
    const name = schema.meta()?.title ?? fallbackName
    const fields = Object.entries<z.core.$ZodType>(schema.shape).map(
      ([field, value]) => [field, typeOf(value, name + capitalised(field))] as const,
    )
    if (fields.length === 0) return "Nothing"
    records.set(name, language.record(name, fields))
    return name
  }

  const requests = Object.entries(protocol.requests).map(([method, { params, result }]) => {
    const name = capitalised(method)
    const kind = `Request<${typeOf(params, `${name}Params`)}, ${typeOf(result, `${name}Result`)}>`
    return language.member(name, kind, method)
  })
  const notifications = Object.entries(protocol.notifications).map(([method, params]) => {
    const name = capitalised(method)
    return language.member(name, `Notification<${typeOf(params, `${name}Params`)}>`, method)
  })
  return language.file(protocol.host, versionOf(protocol), [...records.values()], [...requests, ...notifications])
}

function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1)
}
