import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import type { serveOverStdio } from "../mcp/stdio.ts"
import { importBundle } from "./bundles.ts"
import { call } from "./client.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"
import { printProgress } from "./print.ts"

export function addMcpCommand(program: Command): void {
  withPlace(program.command("mcp"))
    .description("serve the Model Context Protocol on stdio, for coding agents")
    .option("--print-config", "print the settings for common clients, the token included")
    .action(async (options: PlaceOptions & { printConfig?: boolean }) =>
      options.printConfig ? (await import("./mcp-config.ts")).printMcpConfig(options) : serve(options),
    )
}

async function serve(options: PlaceOptions): Promise<void> {
  const home = placeOf(options)
  const onError = ({ message }: Error): void => printProgress(`fslive: ${message}`)
  // The handshake does not wait for the daemon. If it cannot start, each tool says why.
  call("status", {}).catch(onError)
  const server = await importBundle<{ serveOverStdio: typeof serveOverStdio }>("mcp.js")
  if (!(await server.serveOverStdio({ call, home, onError })))
    throw new FsliveError("usage", "A message was over the limit of 10 MiB. Put long code in a file, and load that.")
}
