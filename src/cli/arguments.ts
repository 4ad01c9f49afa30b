import type { Command } from "commander"
import { hasTerminal } from "./ui.ts"

const sessionFlag = /^(-r|--(bare|reference|lib|load|use|with|compilertool))(=|$)/
const watchFlag = /^--(json|no-watch|filter|pattern|category|project|file|shard|timeout)(=|$)/
const flagsOfNoCommand = ["-h", "--help", "-V", "--version"]

/** Those whose options may be given with no command. */
export const defaultCommands: readonly string[] = ["tui", "watch", "connect"]

/** Puts the command's name first, so that options may come before it, and supplies the default when there is none. */
export function commandFirst(program: Command, given: readonly string[]): string[] {
  const args = withoutColons(given)
  const takesValue = (flag: string): boolean =>
    [program, ...program.commands].some(({ options }) =>
      options.some(({ long, short, required }) => required && (long === flag || short === flag)),
    )
  let start = 0
  for (let flag = args[0]; flag?.startsWith("-"); flag = args[start]) {
    if (flagsOfNoCommand.includes(flag)) return [flag]
    start += takesValue(flag) ? 2 : 1
  }
  if (start >= args.length) return [...defaultCommand(args), ...args]
  const command = program.commands.find((candidate) => candidate.name() === args[start])
  const end = start + (command?.commands.some((candidate) => candidate.name() === args[start + 1]) ? 2 : 1)
  const ordered = [...args.slice(start, end), ...args.slice(0, start), ...args.slice(end)]
  // Code such as "-1 + 2" starts like an option, but no option starts like that.
  const code = ordered.findIndex((arg, index) => /^-[\d( ]/.test(arg) && !takesValue(ordered[index - 1] ?? ""))
  return code < 0 || ordered.includes("--") ? ordered : [...ordered.toSpliced(code, 1), "--", ordered[code] ?? ""]
}

function defaultCommand(args: readonly string[]): string[] {
  if (args.includes("--prune")) return ["session", "prune"]
  if (args.some((arg) => sessionFlag.test(arg))) return ["connect", "--switch"]
  const wantsUi = args.includes("--both") || (!args.some((arg) => watchFlag.test(arg)) && hasTerminal())
  return wantsUi ? ["tui", "--start"] : ["watch"]
}

/** F# Interactive's options take their values after a colon. */
function withoutColons(args: readonly string[]): string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length
  return args.map((arg, index) =>
    index < end
      ? arg
          .replace(/^--multiemit-$/, "--no-multiemit")
          .replace(/^-r:/, "--reference:")
          .replace(/^(--(?:reference|lib|load|use|compilertool)):/, "$1=")
      : arg,
  )
}
