import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"

export type Files = Record<string, string | Uint8Array>

export const repository = fileURLToPath(new URL("../..", import.meta.url))

const cleanUps: (() => unknown)[] = []

/** Runs after the test file's last test, latest first. */
export function afterFile(action: () => unknown) {
  cleanUps.push(action)
}

export async function cleanUp() {
  for (const action of cleanUps.splice(0).toReversed()) await action()
}

/** A new folder with these files. It is removed after the test file. */
export function temporaryFolder(files: Files = {}) {
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), "fslive-test-")))
  afterFile(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }))
  writeFiles(folder, files)
  return folder
}

export function writeFiles(folder: string, files: Files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), content)
  }
}
