import type { Argument, Command, Option } from "commander"
import { append, grouped } from "../../src/base/lists.ts"
import { ownOptions } from "../../src/cli/options.ts"
import { createProgram } from "../../src/cli/program.ts"
import { code, link, page, prose, table } from "./markdown.ts"

export function commandsPage(): string {
  const program = createProgram()
  const sections = new Map<string, Command[]>()
  for (const command of program.commands)
    for (const leaf of command.commands.length > 0 ? command.commands : [command])
      append(sections, titleOf(command.helpGroup()), leaf)
  const all = [...sections.values()].flat()
  const shared = new Map(all.flatMap((command) => [...optionGroupsOf(command)]))
  shared.delete(titleOf(ownOptions))
  return page("Commands", "src/cli/", [
    `${prose(program.description())} [The command line](../cli.md) has the variables, the exit codes and the JSON.`,
    table(
      ["For", "Commands"],
      Array.from(sections, ([title, commands]) => [title, commands.map((one) => link(nameOf(one))).join(", ")]),
    ),
    "## Shared options",
    "### Options of every command",
    table(["Option", "Meaning"], program.createHelp().visibleOptions(program).map(rowOf)),
    ...[...shared].flatMap(([title, options]) => [`### ${title}`, table(["Option", "Meaning"], options.map(rowOf))]),
    ...[...sections].flatMap(([title, commands]) => [`## ${title}`, ...commands.flatMap(blocksOf)]),
  ])
}

function blocksOf(command: Command): string[] {
  const groups = optionGroupsOf(command)
  const own = [...command.registeredArguments, ...(groups.get(titleOf(ownOptions)) ?? [])]
  groups.delete(titleOf(ownOptions))
  const links = Array.from(groups.keys(), (title) => link(title.toLowerCase()))
  const also = links.length > 0 ? ` It takes the ${new Intl.ListFormat("en-GB").format(links)}.` : ""
  return [
    `### ${nameOf(command)}`,
    code(`fslive ${nameOf(command)} ${command.usage()}`),
    prose(command.description()) + also,
    table(["Argument or option", "Meaning"], own.filter(({ description }) => description).map(rowOf)),
  ]
}

function optionGroupsOf({ options }: Command): Map<string, Option[]> {
  return grouped(
    options.filter(({ hidden }) => !hidden),
    ({ helpGroupHeading = ownOptions }) => titleOf(helpGroupHeading),
  )
}

function rowOf(item: Argument | Option): string[] {
  const isOption = "flags" in item
  const notes = [
    prose(item.description),
    item.argChoices && `One of ${item.argChoices.map(code).join(", ")}.`,
    item.defaultValue !== undefined && `Default: ${String(item.defaultValue)}.`,
    isOption && item.envVar && `Default: ${code(item.envVar)}.`,
    isOption && item.parseArg?.name === "repeated" && "It may be repeated.",
  ]
  return [code(isOption ? item.flags : item.name()), notes.filter(Boolean).join(" ")]
}

function nameOf(command: Command): string {
  return command.parent?.parent ? `${command.parent.name()} ${command.name()}` : command.name()
}

function titleOf(helpHeading: string): string {
  return helpHeading.replace(/:$/, "")
}
