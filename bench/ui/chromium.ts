import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { type Browser, chromium } from "playwright-core"

const names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]

/** The machine's own Chromium: the one that CHROMIUM names, or the first on PATH. */
export function launchChromium(more: readonly string[] = []): Promise<Browser> {
  const onPath = names.flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)))
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync)
  if (!executablePath)
    throw new Error("The browser UI is driven through Chromium. Install it, or set CHROMIUM to its path.")
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", ...more], timeout: 180_000 })
}
