import { cpSync } from "node:fs"
import { basename, join } from "node:path"
import { repository, temporaryFolder } from "../support/folders.ts"

export function copyOfExample() {
  const root = join(temporaryFolder(), "my café")
  cpSync(join(repository, "examples"), root, { recursive: true, filter: (path) => !/^(bin|obj)$/.test(basename(path)) })
  return root
}
