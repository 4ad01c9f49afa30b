import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { formatDiagnostic } from "../base/severity.ts"
import { counted } from "../base/text.ts"
import type { OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import {
  type ConfiguredOptions,
  configuredPlaceOf,
  type PlaceOptions,
  withConfiguration,
  withPlace,
} from "./options.ts"
import { printJson, printLine, printProgress } from "./print.ts"

type Options = PlaceOptions & ConfiguredOptions

export function addQuestionCommands(program: Command): void {
  const command = (usage: string, description: string): Command =>
    withConfiguration(withPlace(program.command(usage).description(description)))

  command("refs <file> <line> <column>", "list every use of the symbol at a position")
    .option("--file", "look in that file only")
    .action(async (file: string, line: string, column: string, options: Options & { file?: boolean }) => {
      const answer = await call("refs", { ...at(file, line, column, options), fileOnly: options.file })
      if (answer.unchecked.length > 0)
        printProgress(`Uses in ${answer.unchecked.join(", ")} may be missing. Run fslive check, and mend the errors.`)
      if (options.json) return printJson(answer)
      for (const use of answer.uses)
        printLine(`${use.file}(${use.line},${use.column})${use.isDefinition ? ": definition" : ""}`)
      printLine(`${counted(answer.uses.length, "place")} for ${answer.fullName}`, "dim")
    })

  command("tip <file> <line> <column>", "print the type and documentation of the symbol at a position").action(
    async (file: string, line: string, column: string, options: Options) => {
      const answer = await call("tip", at(file, line, column, options))
      if (options.json) return printJson(answer)
      for (const { signature, summary } of answer.items) printDescription(signature, summary)
    },
  )

  command("types <file> <from> <to>", "print lines of a file with their inferred types").action(
    async (file: string, from: string, to: string, options: Options) => {
      const answer = await call("types", {
        ...configuredPlaceOf(options),
        file,
        from: ordinal(from, "FROM"),
        to: ordinal(to, "TO"),
      })
      if (options.json) return printJson(answer)
      const width = String(answer.lines.at(-1)?.line).length
      for (const { line, text } of answer.lines) printLine(`${String(line).padStart(width)}  ${text}`.trimEnd())
    },
  )

  command("explore <name>", "list what a namespace, module or type holds")
    .option("--file <file>", "look from this file, such as a script with references of its own")
    .action(async (name: string, options: Options & { file?: string }) => {
      const answer = await call("explore", { ...configuredPlaceOf(options), name, file: options.file })
      if (options.json) return printJson(answer)
      printLine(`${answer.kind} ${answer.name}`, "green")
      for (const { signature, summary } of answer.members) printDescription(signature.replace(/\s+/g, " "), summary)
      if (answer.others.length > 0) printLine(`Others of that name: ${answer.others.join(", ")}`, "yellow")
    })

  command("ast <file>", "print a file's untyped syntax tree, even if it has errors").action(
    async (file: string, options: Options) => {
      const answer = await call("ast", { ...configuredPlaceOf(options), file })
      if (options.json) return printJson(answer)
      printNode(answer.tree, "")
      for (const found of answer.diagnostics) printProgress(formatDiagnostic(found))
    },
  )

  command("outline <file>", "print what a file declares").action(async (file: string, options: Options) => {
    const answer = await call("outline", { ...configuredPlaceOf(options), file })
    if (options.json) return printJson(answer)
    printDeclarations(answer.declarations, "")
    for (const found of answer.diagnostics) printProgress(formatDiagnostic(found))
    if (answer.diagnostics.length > 0) printProgress("The file has syntax errors, so its outline may be cut short.")
  })
}

function at(
  file: string,
  line: string,
  column: string,
  options: Options,
): ReturnType<typeof configuredPlaceOf> & { file: string; line: number; column: number } {
  return { ...configuredPlaceOf(options), file, line: ordinal(line, "LINE"), column: ordinal(column, "COLUMN") }
}

function ordinal(text: string, name: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text)
  throw new FsliveError("usage", `${name} is "${text}". Give a whole number, counted from 1.`)
}

function printDescription(signature: string, summary: string): void {
  printLine(signature)
  if (summary) printLine(`    ${summary}`, "dim")
}

function printNode(node: OutputOf<"ast">["tree"], indent: string): void {
  const { kind, field, value, line, column, endLine, endColumn, children } = node
  const parts = [
    field && `${field}:`,
    kind,
    value !== undefined && JSON.stringify(value),
    line !== undefined && `(${line},${column}-${endLine},${endColumn})`,
  ]
  printLine(indent + parts.filter(Boolean).join(" "))
  for (const child of children) printNode(child, `${indent}  `)
}

function printDeclarations(declarations: OutputOf<"outline">["declarations"], indent: string): void {
  for (const { kind, name, nameSpan, children } of declarations) {
    printLine(`${String(nameSpan.line).padStart(5)}  ${indent}${kind} ${name}`)
    printDeclarations(children, `${indent}  `)
  }
}
