#!/usr/bin/env node
try {
  await import("../dist/cli.js")
} catch (error) {
  const bundle = new URL("../dist/cli.js", import.meta.url)
  if (error.code !== "ERR_MODULE_NOT_FOUND" || process.getBuiltinModule?.("node:fs").existsSync(bundle)) throw error
  // An install from git that skipped its scripts has the sources but no bundle.
  const { buildOnFirstRun } = await import("../scripts/bundle.js")
  if (await buildOnFirstRun()) await import(`${bundle.href}?built`)
}
