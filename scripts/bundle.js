// Plain JavaScript, because it also runs in an installed package, where there is no TypeScript loader.
import { createHash } from "node:crypto"
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { basename, join, relative } from "node:path"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const dist = join(root, "dist")

/** Writes dist/cli.js, the chunks it loads on demand, and dist/daemon.js, unless they are up to date. */
export async function bundle() {
  const build = fingerprint()
  const stamp = join(dist, "build.txt")
  if (existsSync(join(dist, "cli.js")) && existsSync(stamp) && readFileSync(stamp, "utf8") === build) return
  const esbuild = await import("esbuild")
  const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"))
  const shared = {
    absWorkingDir: root,
    outdir: dist,
    bundle: true,
    platform: "node",
    target: "node20",
    format: "esm",
    write: false,
    logLevel: "warning",
    define: { bundledAs: JSON.stringify({ version, build }) },
    banner: {
      js: 'import { createRequire as requireAt } from "node:module"\nconst require = requireAt(import.meta.url)',
    },
  }
  const results = await Promise.all([
    esbuild.build({ ...shared, entryPoints: { daemon: "src/daemon/main.ts" } }),
    esbuild.build({ ...shared, entryPoints: { cli: "src/cli/main.ts" }, splitting: true }),
  ])
  const outputs = results.flatMap(({ outputFiles }) => outputFiles)
  const isEntry = ({ path }) => Number(basename(path) === "cli.js")
  mkdirSync(dist, { recursive: true })
  // cli.js comes last and whole, so a command that finds it finds the rest too.
  for (const { path, contents } of outputs.toSorted((a, b) => isEntry(a) - isEntry(b))) {
    writeFileSync(`${path}.${process.pid}`, contents)
    renameSync(`${path}.${process.pid}`, path)
  }
  for (const name of readdirSync(dist))
    if (name.endsWith(".js") && !outputs.some(({ path }) => basename(path) === name))
      rmSync(join(dist, name), { force: true })
  writeFileSync(stamp, build)
}

export async function buildOnFirstRun() {
  try {
    console.error("Bundling fslive (first run only)")
    await bundle()
    return true
  } catch (error) {
    console.error(
      `Cannot bundle fslive: ${error.message}\nRun "npm run build" in ${root} as a user who can write there.`,
    )
    process.exitCode = 2
    return false
  }
}

/** Tells this build from every other, so that a daemon of an older one is replaced. */
function fingerprint() {
  const hash = createHash("sha256")
  const loose = ["package.json", "package-lock.json", "scripts/bundle.js"].map((name) => join(root, name))
  for (const file of [...loose.filter(existsSync), ...filesIn(join(root, "src")), ...filesIn(join(root, "dotnet"))])
    hash.update(`${relative(root, file)}\0`).update(readFileSync(file))
  return hash.digest("hex").slice(0, 16)
}

function filesIn(folder) {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => name !== "bin" && name !== "obj")
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => (entry.isDirectory() ? filesIn(join(folder, entry.name)) : [join(folder, entry.name)]))
}
