import { buildServerVariables } from "./build-server.ts"
import { type RunOptions, runProcess } from "./cli.ts"

/** The stock `dotnet build`, `test`, `restore` or `msbuild`. A second node would cost more to start than it saves. */
export function runStockMsBuild(args: string[], options: RunOptions = {}) {
  // Through the server, -getProperty has been seen to print nothing.
  const server = args.some((argument) => argument.startsWith("-get")) ? {} : buildServerVariables()
  return runProcess("dotnet", [...args, "-m:1"], { ...options, env: { ...server, ...options.env } })
}
