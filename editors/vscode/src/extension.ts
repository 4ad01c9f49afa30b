import { type ExtensionContext, window } from "vscode"
import { colourWhereNoOneElseDoes } from "./colouring.ts"
import { registerCommands } from "./commands.ts"
import { showCoverageMarks } from "./coverage.ts"
import { showResults } from "./results.ts"
import { Server } from "./server.ts"
import { showSessions } from "./sessions.ts"
import { showStatus } from "./status.ts"
import { showTests } from "./test-runs.ts"

let server: Server | undefined

export function activate({ subscriptions }: ExtensionContext): void {
  server = new Server()
  const output = window.createOutputChannel("fslive")
  server.on("fslive/output", ({ text }) => output.append(text))
  subscriptions.push(
    output,
    colourWhereNoOneElseDoes(),
    showStatus(server),
    ...showTests(server),
    ...showResults(server),
    ...showCoverageMarks(server),
    ...showSessions(server),
    ...registerCommands(server, output),
    ...server.follow(),
  )
}

export async function deactivate(): Promise<void> {
  await server?.stop()
}
