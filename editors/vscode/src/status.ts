import { type Disposable, StatusBarAlignment, ThemeColor, window } from "vscode"
import { plain } from "./commands.ts"
import type { Server } from "./server.ts"

const icons = { busy: "$(sync~spin) ", stopped: "$(circle-slash) ", failed: "", passed: "", idle: "" }

export function showStatus(server: Server): Disposable {
  const item = window.createStatusBarItem("fslive", StatusBarAlignment.Left)
  item.name = "fslive"
  item.command = { title: "Commands", command: "workbench.action.quickOpen", arguments: [">fslive: "] }
  item.tooltip = "Show fslive's commands"
  server.on("fslive/status", ({ state, text }) => {
    item.text = `${icons[state]}fslive${text && ": "}${plain(text)}`
    item.backgroundColor = state === "failed" ? new ThemeColor("statusBarItem.errorBackground") : undefined
    item.show()
  })
  server.on("fslive/reloaded", ({ outcome, text }) => {
    if (outcome !== "unchanged") window.setStatusBarMessage(plain(text), 5000)
  })
  return item
}
