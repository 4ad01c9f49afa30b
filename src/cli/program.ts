import { Command } from "commander"
import { thisBuild } from "../base/build.ts"
import { addBuildCommand } from "./build.ts"
import { addCheckCommand } from "./check.ts"
import { addCompletionsCommand } from "./completions.ts"
import { addCoverageCommand } from "./coverage.ts"
import { addDaemonFlags } from "./daemon-flags.ts"
import { addDaemonCommands } from "./daemon.ts"
import { addLspCommand } from "./lsp.ts"
import { addMcpCommand } from "./mcp.ts"
import { addPluginCommands } from "./plugins.ts"
import { addPolicyCommands } from "./policies.ts"
import { addQuestionCommands } from "./questions.ts"
import { addRunCommand } from "./run.ts"
import { addScriptCommands } from "./scripts.ts"
import { addSessionCommands } from "./sessions.ts"
import { addTestCommands } from "./testing.ts"
import { addUiCommands } from "./ui.ts"

const sections = {
  "Compiling and running:": [addUiCommands, addCheckCommand, addBuildCommand, addRunCommand],
  "Testing:": [addTestCommands, addCoverageCommand, addPolicyCommands],
  "The REPL and scripts:": [addSessionCommands, addScriptCommands],
  "Questions about code:": [addQuestionCommands],
  "Editors and agents:": [addLspCommand, addMcpCommand],
  "Set-up:": [addPluginCommands, addCompletionsCommand],
  "The daemon:": [addDaemonCommands],
}

/** The table of commands. The help, the shells' completions and docs/reference/commands.md are all read from it. */
export function createProgram(): Command {
  const program = new Command("fslive")
    .description(
      "Save an F# file, and get errors, test verdicts and a REPL at once. With no command, opens the terminal UI, or off a terminal runs watch.",
    )
    .version(thisBuild.version)
    .exitOverride()
    // With "[options]" after each name, no room would be left for the descriptions.
    .configureHelp({ subcommandTerm: (command) => `${command.name()} ${command.usage()}`.replace(" [options]", "") })
    .configureOutput({ outputError: () => {} })
  addDaemonFlags(program)
  for (const [heading, adders] of Object.entries(sections))
    for (const add of adders) add(program.commandsGroup(heading))
  return program.commandsGroup("Set-up:").helpCommand("help [command]", "print the help of a command")
}
