import { buildServerVariables } from "./build-server.ts"
import { type RunOptions, runProcess } from "./cli.ts"

/** The stock `dotnet build`, `test`, `restore` or `msbuild`. A second node would cost more to start than it saves. */
export function runStockMsBuild(args: string[], options: RunOptions = {}) {
  return runProcess("dotnet", [...args, "-m:1"], { ...options, env: { ...buildServerVariables(), ...options.env } })
}
