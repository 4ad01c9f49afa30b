#!/usr/bin/env node
try {
  await import("../dist/cli.js")
} catch (error) {
  if (error.code !== "ERR_MODULE_NOT_FOUND") throw error
  // An install from git that skipped its scripts has the sources but no bundle.
  const { buildOnFirstRun } = await import("../scripts/bundle.js")
  if (await buildOnFirstRun()) await import("../dist/cli.js?bundled")
}
