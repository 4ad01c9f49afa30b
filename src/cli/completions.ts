import { readFileSync } from "node:fs"
import { join } from "node:path"
import { Argument, type Command } from "commander"
import { packageDirectory } from "../base/paths.ts"
import { type JsonOptions, withJson } from "./options.ts"
import { printJson } from "./print.ts"

const extensions = { bash: "bash", zsh: "zsh", fish: "fish", powershell: "ps1" } as const

/** The scripts hold no names. At each Tab they ask `fslive --complete=WORD`, so they outlast an update. */
export function addCompletionsCommand(program: Command): void {
  withJson(program.command("completions"))
    .description("print the script that gives a shell Tab completion")
    .addArgument(new Argument("<shell>", "the shell").choices(Object.keys(extensions)))
    .action((shell: keyof typeof extensions, { json }: JsonOptions) => {
      const file = join(packageDirectory(), "completions", `fslive.${extensions[shell]}`)
      // Git on Windows may have given it line ends that bash cannot read.
      const text = readFileSync(file, "utf8").replaceAll("\r\n", "\n")
      if (json) printJson({ text })
      else process.stdout.write(text)
    })
}
