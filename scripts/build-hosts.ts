// Builds the .NET hosts into FSLIVE_CACHE as the daemon would, except that a warning is an error.
import { CompilerHost } from "../src/compiler/host.ts"
import { ensureHost } from "../src/processes/host-build.ts"
import { findSdk } from "../src/processes/sdk.ts"

process.env.MSBuildTreatWarningsAsErrors = "true"
const sdk = await findSdk(process.cwd())
const besideUsersCode = { HostFramework: sdk.framework }

for (const recipe of [
  CompilerHost.recipe(sdk, true),
  ...["MsBuild", "Differ", "Repl", "TestHost"].map((host) => ({ host, sdk })),
  ...["Patcher", "BrowserRefresh"].map((host) => ({ host, sdk, properties: besideUsersCode })),
])
  await ensureHost(recipe, console.error)
