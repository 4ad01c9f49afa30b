import { spawnSync } from "node:child_process"
import { existsSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { bundle } from "./bundle.js"

const inPackage = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url))
const tsc = inPackage("node_modules/typescript/bin/tsc")

await bundle()
// The client's declarations take seconds, and nothing needs them to run.
const isAsked = (flag) => process.argv.includes(flag)
if (existsSync(tsc) && (isAsked("--types") || (isAsked("--missing-types") && !existsSync(inPackage("dist/types")))))
  spawnSync(process.execPath, [tsc, "--project", inPackage("tsconfig.types.json")], { stdio: ["ignore", 2, 2] })
