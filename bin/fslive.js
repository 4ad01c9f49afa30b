#!/usr/bin/env node
// CommonJS, like the bundle: Node's loader of ES modules would add about 15 ms to every command.
const [major, minor] = process.versions.node.split(".").map(Number)
if (major < 20 || (major === 20 && minor < 3)) {
  console.error(`fslive needs Node 20.3 or later, and this is ${process.version}. Install it from https://nodejs.org.`)
  process.exit(2)
}

const bundle = `${__dirname}/../dist/cli.cjs`

if (require("node:fs").existsSync(bundle)) require(bundle)
// An install from git that skipped its scripts has the sources but no bundle.
else
  void import("../scripts/bundle.js").then(async ({ buildOnFirstRun }) => (await buildOnFirstRun()) && require(bundle))
