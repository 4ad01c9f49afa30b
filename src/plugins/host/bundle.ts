import { existsSync } from "node:fs"
import { dirname, isAbsolute, join, resolve } from "node:path"
import { pathToFileURL } from "node:url"
import type { BuildFailure, Message, Plugin } from "esbuild"
import { packageDirectory } from "../../base/paths.ts"
import { ancestorsOf } from "../../projects/folders.ts"
import type { Surroundings } from "../wire.ts"

/** `files` are those whose change calls for loading the plugin again. */
export type Bundled = { readonly url: string; readonly files: string[]; readonly errors: string[] }

/** Node 20 cannot import TypeScript, so the plugin's own files are bundled. Packages stay where they are. */
export async function bundlePlugin(use: string, { root, scratch }: Surroundings): Promise<Bundled> {
  const esbuild = await import("esbuild")
  const isFile = /^\.\.?[\\/]/.test(use) || isAbsolute(use) || /^[^@].*\.[cm]?ts$/.test(use)
  const entry = isFile ? resolve(root, use) : use
  const files = new Set(isFile ? [entry] : [])
  const outfile = join(scratch, `plugin-${process.pid}.mjs`)
  const home = JSON.stringify(pathToFileURL(isFile ? entry : join(root, "fslive.json")).href)
  const errors = await esbuild
    .build({
      stdin: {
        contents: `import * as all from ${JSON.stringify(entry)}; export default all.default`,
        resolveDir: root,
      },
      outfile,
      absWorkingDir: root,
      bundle: true,
      format: "esm",
      platform: "node",
      conditions: [],
      target: `node${process.versions.node}`,
      sourcemap: "inline",
      logLevel: "silent",
      define: { "import.meta.url": home },
      banner: { js: `import { createRequire as requireAt } from "node:module"; const require = requireAt(${home});` },
      plugins: [ownFilesOnly(files)],
    })
    .then(
      () => [],
      (failure: BuildFailure) => failure.errors.slice(0, 5).map((error) => describe(error, root, use, isFile)),
    )
  await esbuild.stop()
  return { url: pathToFileURL(outfile).href, files: [...files], errors }
}

function ownFilesOnly(files: Set<string>): Plugin {
  return {
    name: "own-files-only",
    setup(build) {
      build.onLoad({ filter: /./, namespace: "file" }, ({ path }) => void files.add(path))
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData || isAbsolute(path)) return undefined
        // fslive may be installed globally, where no import would find it.
        const found =
          path === "fsharp-live"
            ? { path: join(packageDirectory(), "dist", "client.cjs"), external: false, errors: [] }
            : await build.resolve(path, { kind, resolveDir, pluginData: true })
        if (found.errors.length > 0 || found.external || !/\.[cm]?js$/.test(found.path)) return undefined
        const manifest = ancestorsOf(dirname(found.path))
          .map((folder) => join(folder, "package.json"))
          .find(existsSync)
        if (path !== "fsharp-live") for (const file of [found.path, manifest ?? []].flat()) files.add(file)
        return { path: kind === "require-call" ? found.path : pathToFileURL(found.path).href, external: true }
      })
    },
  }
}

function describe({ text, location }: Message, root: string, use: string, isFile: boolean): string {
  if (location && location.file !== "<stdin>")
    return `${resolve(root, location.file)}(${location.line},${location.column + 1}): ${text}`
  if (!text.startsWith("Could not resolve")) return text
  return isFile
    ? `there is no file ${resolve(root, use)}. Correct the path.`
    : `there is no package ${use}. Run npm install --save-dev ${use} in ${root}, or start a file's path with ./`
}
