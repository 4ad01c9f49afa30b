// A preload for the suite's own daemon. The file that FAULTS_FILE names says which of Node's calls are to fail:
// { "fullUnder": FOLDER } for a full disk, and { "hasNoWatches": true } for a system with no watch left.
const fs = require("node:fs")
const { syncBuiltinESMExports } = require("node:module")

const faults = () => JSON.parse(fs.readFileSync(process.env.FAULTS_FILE, "utf8"))
const failure = (message) => Object.assign(new Error(`ENOSPC: ${message}`), { code: "ENOSPC" })

function requireRoom(name, path) {
  const { fullUnder } = faults()
  if (fullUnder && String(path).startsWith(fullUnder) && !(name === "mkdir" && fs.existsSync(path)))
    throw failure(`no space left on device, ${name} '${path}'`)
}

const targets = { writeFile: 0, appendFile: 0, mkdir: 0, mkdtemp: 0, copyFile: 1, link: 1, symlink: 1 }
for (const [name, target] of Object.entries(targets)) {
  const [now, later] = [fs[`${name}Sync`], fs.promises[name]]
  fs[`${name}Sync`] = (...args) => (requireRoom(name, args[target]), now(...args))
  fs.promises[name] = async (...args) => (requireRoom(name, args[target]), later(...args))
}

const { watch } = fs
fs.watch = (path, ...rest) => {
  if (faults().hasNoWatches) throw failure(`System limit for number of file watchers reached, watch '${String(path)}'`)
  return watch(path, ...rest)
}
syncBuiltinESMExports()
