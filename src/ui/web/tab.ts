import { aborted } from "../../base/aborted.ts"
import type { Model } from "../core/model.ts"
import type { Program } from "../core/program.ts"
import { statusOf } from "../core/view/status.ts"
import { load, store } from "./storage.ts"

const iconColours = { green: "#2da44e", red: "#e5484d", working: "#e0a100", stale: "#8b949e" }

/** The signal shows in the tab's title and icon too, for when the page is hidden. */
export function showInTab(model: Model): void {
  const { light, summary, workspace } = statusOf(model)
  const title = `${summary} · ${workspace} · fslive`
  if (document.title !== title) document.title = title
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><circle cx="8" cy="8" r="7" fill="${iconColours[light]}"/></svg>`
  const [icon, href] = [
    document.querySelector<HTMLLinkElement>("link[rel=icon]"),
    `data:image/svg+xml,${encodeURIComponent(svg)}`,
  ]
  if (icon && icon.href !== href) icon.href = href
}

/** A browser opens six connections to a host and no more, so of the hidden tabs only one stays connected. */
export function connectWhileNeeded(program: Program): void {
  let shown = new AbortController()
  function decide(): void {
    shown.abort()
    // Locks exist only on loopback and over HTTPS.
    if (!document.hidden || !isSecureContext) return program.connect()
    const { signal } = (shown = new AbortController())
    const keepConnected = (): Promise<unknown> | undefined => {
      if (signal.aborted) return undefined
      program.connect()
      return aborted(signal)
    }
    void navigator.locks.request("hidden tab", { ifAvailable: true }, (lock) => {
      if (lock || signal.aborted) return keepConnected()
      program.disconnect()
      navigator.locks.request("hidden tab", { signal }, keepConnected).catch(() => {})
      return undefined
    })
  }
  document.addEventListener("visibilitychange", decide)
  decide()
}

/** The system's theme holds until one is chosen. */
export function applyTheme(theme: string | undefined = load<string>("browser", "theme")): void {
  if (theme) document.documentElement.dataset.theme = theme
}

export function toggleTheme(): void {
  const { theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light" } =
    document.documentElement.dataset
  const other = theme === "dark" ? "light" : "dark"
  store("browser", "theme", other)
  applyTheme(other)
}
