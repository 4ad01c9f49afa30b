import { mkdirSync, renameSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { homeDirectory, packageDirectory } from "../base/paths.ts"

/** Users keep copies of FastBuild.targets, which reads this folder. A change to what it holds needs a new number. */
export const hookFolder = (): string => join(homeDirectory(), "builds-1")

/** Tells builds how to start our stand-in for fsc. The files stay, since MSBuild fails on one that goes as it reads. */
export function publishHook(): void {
  const files = { node: process.execPath, script: join(packageDirectory(), "dist", "fsc.cjs") }
  try {
    mkdirSync(hookFolder(), { recursive: true, mode: 0o700 })
    for (const [name, path] of Object.entries(files)) {
      const draft = join(hookFolder(), `${name}.draft`)
      writeFileSync(draft, path, { mode: 0o600 })
      renameSync(draft, join(hookFolder(), name))
    }
  } catch (error) {
    log(`Builds may not find the daemon: ${messageOf(error)}`)
  }
}
