import { existsSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { z } from "zod"
import { FsliveError, messageOf } from "../base/errors.ts"
import { configName, jsonSchema, schemaName } from "../config/config.ts"
import { Configuration } from "../config/configuration.ts"
import { findTool } from "../plugins/tools/dotnet-tool.ts"
import { findTarget } from "../projects/discover.ts"
import { defineOperation, place } from "./define.ts"

export const init = defineOperation({
  name: "init",
  summary: "Write a first fslive.json beside the solution, and its JSON Schema. It never replaces a configuration.",
  input: place.extend({
    schemaOnly: z.boolean().default(false).describe("Write only the schema, in place of an older one."),
  }),
  output: z.object({ files: z.array(z.string()), notes: z.array(z.string()) }),
  run: async ({ schemaOnly, ...input }) => {
    const directory = (await findTarget(input))?.directory ?? input.directory
    const { files: present } = new Configuration(directory)
    const root = present[0] ? dirname(present[0]) : directory
    const [file, schema] = [join(root, configName), join(root, schemaName)]
    if (schemaOnly) return (write(schema, jsonSchema(), "w"), { files: [schema], notes: [] })
    if (existsSync(file))
      throw new FsliveError(
        "usage",
        `${file} exists already. Edit it, or run fslive init --schema to renew its schema.`,
      )
    const { settings, notes } = present[0] ? keeping(present[0]) : forTools(root)
    write(schema, jsonSchema(), "w")
    write(file, { $schema: `./${schemaName}`, ...settings }, "wx")
    return { files: [file, schema], notes }
  },
})

type Start = { readonly settings: object; readonly notes: string[] }

function keeping(hotWatchFile: string): Start {
  return { settings: {}, notes: [`${hotWatchFile} stays in force for each key that ${configName} leaves out.`] }
}

/** Nothing that rewrites a file is switched on unasked. */
function forTools(root: string): Start {
  const tools = { format: "fantomas", lint: "dotnet-fsharplint" }
  const missing = Object.entries(tools).filter(([, tool]) => !findTool(tool, root))
  return {
    settings: { format: "check", lint: true, ...Object.fromEntries(missing.map(([key]) => [key, false])) },
    notes: missing.map(
      ([key, tool]) => `${key} is off. It needs: dotnet tool install ${tool} --create-manifest-if-needed`,
    ),
  }
}

function write(path: string, value: object, flag: "w" | "wx"): void {
  try {
    writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`, { flag })
  } catch (error) {
    throw new FsliveError("usage", `Cannot write ${path}: ${messageOf(error)}.`)
  }
}
