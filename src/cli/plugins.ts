import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { counted } from "../base/text.ts"
import type { OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"
import { printJson, printLine } from "./print.ts"

type Plugin = OutputOf<"plugins">["plugins"][number]

export function addPluginCommands(program: Command): void {
  withPlace(program.command("init"))
    .description("write a first fslive.json, and its JSON Schema")
    .option("--schema", "write only the schema, in place of an older one")
    .action(async (options: PlaceOptions & { schema?: boolean }) => {
      const result = await call("init", { ...placeOf(options), schemaOnly: options.schema })
      if (options.json) return printJson(result)
      printLine([...result.files.map((file) => `Wrote ${file}`), ...result.notes].join("\n"))
    })
  withPlace(program.command("plugin"))
    .description("list the plugins, or run a plugin's command")
    .argument("[name]", "the plugin")
    .argument("[command]", "one of its commands")
    .argument("[args...]", "for the command; put -- before any that start with a dash")
    .action((name: string | undefined, command: string | undefined, args: string[], options: PlaceOptions) =>
      name !== undefined && command !== undefined ? run(name, command, args, options) : list(name, options),
    )
}

export function describePlugin({ name, state, problems, message }: Plugin): string {
  const details = [state, ...(problems > 0 ? [counted(problems, "problem")] : [])].join(", ")
  return `${name}: ${details}${message ? `: ${message.split("\n")[0]}` : ""}`
}

async function run(plugin: string, command: string, args: string[], options: PlaceOptions): Promise<void> {
  const result = await call("pluginCommand", { ...placeOf(options), plugin, command, args })
  process.exitCode = result.ok ? 0 : 1
  if (options.json) return printJson(result)
  const text = result.text || (result.data === undefined ? "" : JSON.stringify(result.data, null, 2))
  if (text) printLine(text, result.ok ? undefined : "red")
}

async function list(name: string | undefined, options: PlaceOptions): Promise<void> {
  const status = await call("plugins", placeOf(options))
  const plugins = status.plugins.filter((plugin) => plugin.name === (name ?? plugin.name))
  if (name !== undefined && plugins.length === 0)
    throw new FsliveError("usage", `There is no plugin ${name}. Run fslive plugin to list them.`)
  if (options.json) return printJson({ ...status, plugins })
  if (plugins.length === 0) printLine("No plugin is on. Run fslive init, and edit fslive.json.")
  for (const plugin of plugins) printLine(`${describePlugin(plugin)}\n  commands: ${plugin.commands.join(", ")}`)
}
