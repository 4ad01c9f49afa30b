import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { type Command, Option } from "commander"
import { packageDirectory } from "../base/paths.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"

export function addLspCommand(program: Command): void {
  withPlace(program.command("lsp"))
    .description("serve an editor over the Language Server Protocol, on stdin and stdout")
    .option("--tests-only", "offer only tests and evaluation, for use beside another F# language server")
    // Editors pass these to every server.
    .addOption(new Option("--stdio").hideHelp())
    .addOption(new Option("--clientProcessId <id>").hideHelp())
    .action(async (options: PlaceOptions & { testsOnly?: boolean }) => {
      // A bundle of its own, which no other command has to load.
      const bundle = pathToFileURL(join(packageDirectory(), "dist", "lsp.js")).href
      const { serve } = (await import(bundle)) as { serve: (options: object) => void }
      serve({ ...placeOf(options), testsOnly: options.testsOnly })
    })
}
