import { accessSync, constants, statSync } from "node:fs"
import { homedir } from "node:os"
import { delimiter, isAbsolute, join, resolve } from "node:path"
import type { Executable } from "vscode-languageclient/node"

/** How to start `fslive lsp`, given the setting `fslive.path`. Undefined if it is not there. */
export function serverAt(setting: string, root: string): Executable | undefined {
  const path = setting.replace(/^~(?=[\\/])/, homedir())
  if (/\.[cm]?js$/.test(path)) {
    const [node, script] = [find("node", root), resolve(root, path)]
    return node && isFile(script, constants.R_OK) ? { command: node, args: [script, "lsp"] } : undefined
  }
  const command = find(path, root)
  if (command === undefined) return undefined
  // npm's commands on Windows are batch files, which only a shell can start.
  return /\.(cmd|bat)$/i.test(command)
    ? { command: `"${command}"`, args: ["lsp"], options: { shell: true } }
    : { command, args: ["lsp"] }
}

function find(name: string, root: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(isAbsolute)
  const places = /[\\/]/.test(name) ? [resolve(root, name)] : folders.map((folder) => join(folder, name))
  const endings = process.platform === "win32" && !/\.(exe|cmd|bat)$/i.test(name) ? [".exe", ".cmd"] : [""]
  return places.flatMap((place) => endings.map((ending) => place + ending)).find((path) => isFile(path, constants.X_OK))
}

function isFile(path: string, access: number): boolean {
  try {
    accessSync(path, access)
    return statSync(path).isFile()
  } catch {
    return false
  }
}
