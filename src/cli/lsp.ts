import { type Command, Option } from "commander"
import { importBundle } from "./bundles.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"

export function addLspCommand(program: Command): void {
  withPlace(program.command("lsp"))
    .description("serve an editor over the Language Server Protocol, on stdin and stdout")
    .option("--tests-only", "offer only tests and evaluation, for use beside another F# language server")
    // Editors pass these to every server.
    .addOption(new Option("--stdio").hideHelp())
    .addOption(new Option("--clientProcessId <id>").hideHelp())
    .action(async (options: PlaceOptions & { testsOnly?: boolean }) => {
      const { serve } = await importBundle<{ serve: (options: object) => void }>("lsp.js")
      serve({ ...placeOf(options), testsOnly: options.testsOnly })
    })
}
