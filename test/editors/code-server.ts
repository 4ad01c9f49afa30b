import { execFileSync, execSync } from "node:child_process"
import { randomUUID } from "node:crypto"
import { existsSync, realpathSync, renameSync, rmSync } from "node:fs"
import { dirname, join } from "node:path"
import { strToU8, zipSync } from "fflate"
import { launchChromium } from "../../bench/ui/chromium.ts"
import { startProcess } from "../support/cli.ts"
import { afterFile, repository, temporaryFolder, writeFiles } from "../support/folders.ts"

const version = "4.100.3"
const folder = join(repository, `node_modules/.cache/code-server-${version}`)
const product = join(folder, "node_modules/code-server")

/** A real VS Code in a browser, with a newly built .vsix. It reaches nothing but loopback. */
export async function startCodeServer(root: string, env: NodeJS.ProcessEnv, settings: object) {
  if (!existsSync(join(folder, "done"))) install()
  const state = temporaryFolder({ "config.yaml": "{}", "Machine/settings.json": JSON.stringify(settings) })
  const quiet = {
    "workbench.startupEditor": "none",
    "telemetry.telemetryLevel": "off",
    "security.workspace.trust.startupPrompt": "never",
  }
  writeFiles(state, {
    "User/settings.json": JSON.stringify({ ...quiet, "files.autoSave": "off", "remote.autoForwardPorts": false }),
  })
  const password = randomUUID()
  const offline = { ...env, EXTENSIONS_GALLERY: "{}", PASSWORD: password, XDG_DATA_HOME: state, XDG_CONFIG_HOME: state }
  const args = [
    join(product, "out/node/entry.js"),
    `--config=${join(state, "config.yaml")}`,
    `--user-data-dir=${state}`,
    "--disable-telemetry",
    "--disable-update-check",
  ]
  const addExtension = (vsix: string) =>
    execFileSync(process.execPath, [...args, "--install-extension", vsix], { env: { ...process.env, ...offline } })
  const vsix = join(state, "fslive.vsix")
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build-vsix.ts", vsix], { cwd: repository })
  addExtension(vsix)
  const server = startProcess(process.execPath, [...args, "--bind-addr=127.0.0.1:0", "--auth=password"], {
    env: offline,
  })
  afterFile(() => (server.process.kill(), server.ended))
  const [address] = /http:\/\/127\S+\//.exec(await server.waitFor(/listening on http:\S+\//))!

  const browser = await launchChromium(["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"])
  afterFile(() => browser.close())
  const page = await browser.newPage({ viewport: { width: 1400, height: 850 } })
  page.setDefaultTimeout(240_000)
  await page.request.post(`${address}login`, { form: { password } })
  await page.goto(`${address}?folder=${encodeURIComponent(root)}`)
  await page.locator(".explorer-folders-view .monaco-list-row").first().waitFor()
  return {
    page,
    state,
    addEmptyExtension(publisher: string, name: string) {
      const manifest = JSON.stringify({ publisher, name, version: "1.0.0", engines: { vscode: "^1.91.0" } })
      writeFiles(state, { "empty.vsix": zipSync({ "extension/package.json": strToU8(manifest) }) })
      addExtension(join(state, "empty.vsix"))
    },
    hideBuiltIn(name: string) {
      const [usual, hidden] = [join(product, "lib/vscode/extensions", name), join(folder, name)]
      renameSync(usual, hidden)
      afterFile(() => renameSync(hidden, usual))
    },
  }
}

function install() {
  rmSync(folder, { recursive: true, force: true })
  writeFiles(folder, { "package.json": '{ "private": true }' })
  // With Node's own headers, the native modules build with no download.
  const env = { ...process.env, npm_config_nodedir: dirname(dirname(realpathSync(process.execPath))) }
  const npm = (cwd: string, words: string) => execSync(`npm ${words} --prefix .`, { cwd, env, stdio: "inherit" })
  const add = "install --ignore-scripts --omit=dev --no-audit --no-fund"
  npm(folder, `${add} code-server@${version}`)
  npm(join(product, "lib/vscode"), add)
  npm(join(product, "lib/vscode/extensions"), add)
  npm(join(product, "lib/vscode"), "rebuild @vscode/spdlog native-watchdog")
  npm(folder, "rebuild argon2")
  writeFiles(folder, { done: "" })
}
