import type { Argument, Command, Option } from "commander"
import { defaultCommands } from "./arguments.ts"

type Position = {
  readonly command: Command
  /** How many of its arguments have been given. */
  readonly given: number
  /** The option whose value comes next. */
  readonly awaiting: Option | undefined
  readonly isPastOptions: boolean
}

/**
 * What can be typed at `current`, after the `earlier` words. Each line is a word, and after a tab what it means. The
 * one line `:files` or `:folders` leaves it to the shell.
 */
export function candidatesFor(program: Command, earlier: readonly string[], current: string): string[] {
  const { command, given, awaiting, isPastOptions } = positionAfter(program, earlier)
  if (awaiting) return valuesOf(awaiting, current)
  if (current.startsWith("-") && !isPastOptions) {
    const [flag = "", value] = current.split(/=(.*)/s)
    if (value === undefined) return flagsOf(command).filter((line) => line.startsWith(current))
    const option = optionNamed(command, flag)
    return option ? valuesOf(option, value, `${flag}=`) : []
  }
  if (command.commands.length > 0)
    return command.commands
      .filter((one) => given === 0 && one.name().startsWith(current))
      .map((one) => `${one.name()}\t${one.description()}`)
  const argument = command.registeredArguments.find(({ variadic }, index) => index === given || variadic)
  return argument ? valuesOf(argument, current) : []
}

function positionAfter(program: Command, words: readonly string[]): Position {
  let at: Position = { command: program, given: 0, awaiting: undefined, isPastOptions: false }
  for (const word of words) {
    if (at.awaiting) at = { ...at, awaiting: undefined }
    else if (word === "--") at = { ...at, isPastOptions: true }
    else if (/^-./.test(word) && !at.isPastOptions) {
      const option = optionNamed(at.command, word)
      at = { ...at, awaiting: option?.required ? option : undefined }
    } else if (word !== "help" || at.command.commands.length === 0) {
      const command = at.command.commands.find((one) => one.name() === word)
      at = command ? { ...at, command } : { ...at, given: at.given + 1 }
    }
  }
  return at
}

/** Every command also takes the program's options, and the program those of the commands that it stands for. */
function optionsOf(command: Command): Option[] {
  const owners = command.parent
    ? [command, command.parent.parent ?? command.parent]
    : [command, ...command.commands.filter((one) => defaultCommands.includes(one.name()))]
  return owners.flatMap((owner) => owner.createHelp().visibleOptions(owner))
}

function optionNamed(command: Command, flag: string): Option | undefined {
  return optionsOf(command).find(({ long, short }) => long === flag || short === flag)
}

function flagsOf(command: Command): string[] {
  return [...new Map(optionsOf(command).map(({ long, description }) => [long, `${long}\t${description}`])).values()]
}

/** A path is known by its placeholder's name. */
function valuesOf(holder: Option | Argument, typed: string, prefix = ""): string[] {
  if (holder.argChoices) {
    const listed = typed.slice(0, typed.lastIndexOf(",") + 1)
    return holder.argChoices.flatMap((choice) => ((listed + choice).startsWith(typed) ? prefix + listed + choice : []))
  }
  const placeholder = "flags" in holder ? (/<(.+)>/.exec(holder.flags)?.[1] ?? "") : holder.name()
  if (placeholder.startsWith("folder")) return [":folders"]
  return /^(file|path|script|configuration|args)/i.test(placeholder) ? [":files"] : []
}
