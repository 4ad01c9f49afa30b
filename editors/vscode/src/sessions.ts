import { commands, type Disposable, EventEmitter, ThemeIcon, window } from "vscode"
import type { SessionSummary } from "../../../src/lsp/protocol.ts"
import { here } from "./commands.ts"
import type { Server } from "./server.ts"

export function showSessions(server: Server): Disposable[] {
  const changed = new EventEmitter<void>()
  server.on("fslive/evaluated", () => changed.fire())
  const view = window.createTreeView<SessionSummary>("fsharpLive.sessions", {
    treeDataProvider: {
      onDidChangeTreeData: changed.event,
      getChildren: (parent) => (parent || !server.isRunning ? [] : server.execute("fslive.sessions", here())),
      getTreeItem: (session) => ({
        id: session.id,
        label: session.label,
        description: session.detail,
        iconPath: new ThemeIcon(session.isCurrent ? "circle-filled" : "circle-outline"),
        command: { title: "Switch", command: "fsharpLive.switchSession", arguments: [session] },
      }),
    },
  })
  return [
    view,
    view.onDidChangeVisibility(() => changed.fire()),
    server.onStarted(() => changed.fire()),
    commands.registerCommand("fsharpLive.refreshSessions", () => changed.fire()),
  ]
}
