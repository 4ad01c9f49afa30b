import { chmodSync } from "node:fs"
import { join } from "node:path"
import { temporaryFolder } from "../support/folders.ts"

/** An environment whose only `dotnet` is this shell script, or that has none. */
export function withDotnet(script: string | undefined) {
  const folder = temporaryFolder(script === undefined ? {} : { dotnet: `#!/bin/sh\n${script}\n` })
  if (script !== undefined) chmodSync(join(folder, "dotnet"), 0o755)
  return { PATH: folder, DOTNET_ROOT: "" }
}
