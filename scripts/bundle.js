// Plain JavaScript, because it also runs in an installed package, where there is no TypeScript loader.
import { createHash } from "node:crypto"
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs"
import { dirname, join, relative } from "node:path"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const dist = join(root, "dist")

/** commander loads child_process for subcommands that are programs. We have none, and every command would pay for it. */
const withoutSubprograms = {
  name: "without-subprograms",
  setup(build) {
    build.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      /[\\/]commander[\\/]/.test(importer) ? { path: "nothing", namespace: "nothing" } : undefined,
    )
    build.onLoad({ filter: /./, namespace: "nothing" }, () => ({ contents: "" }))
  },
}

/** Ink's index brings in hundreds of files for its own screen and input handling, which we do not use. */
const onlyInkDrawing = {
  name: "only-ink-drawing",
  setup(build) {
    build.onResolve({ filter: /^ink$/ }, async ({ resolveDir, kind, pluginData }) => {
      if (pluginData) return undefined
      const { path } = await build.resolve("ink", { resolveDir, kind, pluginData: true })
      return { path: "ink", namespace: "ink", pluginData: dirname(path) }
    })
    build.onLoad({ filter: /./, namespace: "ink" }, ({ pluginData: resolveDir }) => ({
      resolveDir,
      contents: `export { default as Text } from "./components/Text.js"
        export { default as renderToString } from "./render-to-string.js"`,
    }))
    build.onResolve({ filter: /^\.\/devtools\.js$/ }, ({ path }) => ({ path, external: true }))
  },
}

const react = { jsx: "automatic", define: { "process.env.NODE_ENV": '"production"', "process.env.DEV": '"false"' } }
const browser = { platform: "browser", format: "esm", target: "es2023", mainFields: ["browser", "module", "main"] }

const commonJs = {
  format: "cjs",
  define: { "import.meta.url": "bundleUrl" },
  banner: { js: '"use strict"\nconst bundleUrl = require("node:url").pathToFileURL(__filename).href' },
}

const esModule = {
  format: "esm",
  banner: {
    js: 'import { createRequire as requireAt } from "node:module"\nconst require = requireAt(import.meta.url)',
  },
}

const targets = {
  // esbuild finds its own program by where it is installed.
  "plugin-host.js": { ...esModule, entryPoints: ["src/plugins/host/main.ts"], external: ["esbuild"] },
  "daemon.js": { ...esModule, entryPoints: ["src/daemon/main.ts"] },
  "mcp.js": { ...esModule, entryPoints: ["src/mcp/stdio.ts"] },
  "tui.js": { ...esModule, ...react, entryPoints: ["src/ui/terminal/main.ts"], plugins: [onlyInkDrawing] },
  "page.js": { ...browser, ...react, entryPoints: ["src/ui/web/main.tsx"] },
  "page.css": { ...browser, entryPoints: ["src/ui/web/page.css"] },
  "client.cjs": { ...commonJs, entryPoints: ["src/client/index.ts"] },
  "fsc.cjs": { ...commonJs, entryPoints: ["src/cli/fsc.ts"] },
  "lsp.js": { ...esModule, entryPoints: ["src/lsp/main.ts"] },
  "cli.cjs": { ...commonJs, entryPoints: ["src/cli/main.ts"], plugins: [withoutSubprograms], minifySyntax: true },
}

/** Writes each program, and the client, to dist/, unless they are up to date. */
export async function bundle() {
  const build = fingerprint()
  const isComplete = [...Object.keys(targets), "build.txt"].every((name) => existsSync(join(dist, name)))
  if (isComplete && readFileSync(join(dist, "build.txt"), "utf8") === build) return
  const esbuild = await import("esbuild")
  const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"))
  const bundleOf = async (name) => {
    const { outputFiles } = await esbuild.build({
      absWorkingDir: root,
      bundle: true,
      platform: "node",
      // jsonc-parser's CommonJS build cannot be bundled.
      mainFields: ["module", "main"],
      target: "node20",
      write: false,
      ...targets[name],
      define: { ...targets[name].define, bundledAs: JSON.stringify({ version, build }) },
    })
    return outputFiles[0].contents
  }
  const names = Object.keys(targets)
  const bundles = await Promise.all(names.map(bundleOf))
  // In this order, a command that finds its own bundle finds the daemon's too.
  names.forEach((name, index) => writeWhole(name, bundles[index]))
  writeWhole("build.txt", build)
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

function writeWhole(name, contents) {
  const draft = join(dist, `${name}.${process.pid}`)
  mkdirSync(dist, { recursive: true })
  writeFileSync(draft, contents)
  renameSync(draft, join(dist, name))
}
