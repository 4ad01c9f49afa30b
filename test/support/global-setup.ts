import { execFileSync } from "node:child_process"
import { join } from "node:path"
import { startBuildServer } from "./build-server.ts"
import { repository } from "./folders.ts"

export async function setup() {
  const server = await startBuildServer(repository)
  execFileSync(process.execPath, [join(repository, "scripts/build.js")], { stdio: "inherit" })
  return () => server.kill()
}
