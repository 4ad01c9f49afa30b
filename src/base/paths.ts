import { existsSync } from "node:fs"
import { homedir } from "node:os"
import { dirname, join, resolve } from "node:path"
import { fileURLToPath } from "node:url"

/** The daemon's state: token, logs, sockets. */
export function homeDirectory(): string {
  return chosen("FSLIVE_HOME") ?? platformFolder("XDG_STATE_HOME", ".local/state", "Application Support", "state")
}

/** Whatever can be made again. Daemons may share it. */
export function cacheDirectory(): string {
  return chosen("FSLIVE_CACHE") ?? platformFolder("XDG_CACHE_HOME", ".cache", "Caches", "cache")
}

/** The folder of our package.json, whether this code runs from src/ or from a bundle. */
export function packageDirectory(): string {
  let directory = dirname(fileURLToPath(import.meta.url))
  while (!existsSync(join(directory, "package.json")) && directory !== dirname(directory))
    directory = dirname(directory)
  return directory
}

export function isFSharpFile(path: string): boolean {
  return /\.(fs|fsi|fsx|fsscript)$/i.test(path)
}

function chosen(variable: string): string | undefined {
  const value = process.env[variable]
  return value ? resolve(value) : undefined
}

function platformFolder(xdgVariable: string, linux: string, mac: string, windows: string): string {
  if (process.platform === "darwin") return join(homedir(), "Library", mac, "fslive")
  if (process.platform === "win32")
    return join(chosen("LOCALAPPDATA") ?? join(homedir(), "AppData", "Local"), "fslive", windows)
  return join(chosen(xdgVariable) ?? join(homedir(), linux), "fslive")
}
