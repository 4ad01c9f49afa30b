// Runs before anything is installed, so it imports only Node's own modules.
import { spawnSync } from "node:child_process"
import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))

if (Number.parseInt(process.versions.node) < 20) {
  console.error(`fslive needs Node 20.3 or later, and this is ${process.version}. Install it from https://nodejs.org.`)
  process.exit(2)
}

if (!isInstalled()) {
  console.error("Installing the npm packages")
  const options = { cwd: root, shell: true, stdio: ["ignore", 2, 2] }
  process.exitCode = spawnSync("npm ci --include=dev --no-audit --no-fund", options).status ?? 1
}

/** npm records what it installed in node_modules/.package-lock.json, and writes that file last. */
function isInstalled() {
  const installed = packagesIn("node_modules/.package-lock.json")
  return Object.entries(packagesIn("package-lock.json")).every(
    ([path, { version, optional }]) =>
      path === "" || optional || (installed[path]?.version === version && existsSync(join(root, path))),
  )
}

function packagesIn(lockFile) {
  return existsSync(join(root, lockFile)) ? JSON.parse(readFileSync(join(root, lockFile), "utf8")).packages : {}
}
