import { randomUUID } from "node:crypto"
import { join } from "node:path"
import { findSdk } from "../../src/processes/sdk.ts"
import { spawnOwned } from "../../src/processes/spawn.ts"

/** The variables by which `dotnet` finds this run's server, and no other. */
export function buildServerVariables() {
  return {
    MSBUILDNODEHANDSHAKESALT: process.env.FSLIVE_TEST_BUILD_SERVER,
    DOTNET_CLI_USE_MSBUILD_SERVER: "1",
    MSBUILDDISABLENODEREUSE: undefined,
  }
}

/** MSBuild's own server, which spares each stock build its warm-up. While it is busy, a build runs by itself. */
export async function startBuildServer(directory: string) {
  process.env.FSLIVE_TEST_BUILD_SERVER = randomUUID()
  const sdk = await findSdk(directory)
  const server = spawnOwned({
    command: sdk.dotnet,
    args: [join(sdk.directory, "MSBuild.dll"), "-nologo", "-nodemode:8", "-nodeReuse:true"],
    env: buildServerVariables(),
  })
  for (const stream of [server.process.stdout, server.process.stderr]) stream?.resume()
  return server
}
