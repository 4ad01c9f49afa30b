import {
  type ClientCapabilities,
  CodeLensRefreshRequest,
  type Connection,
  type WorkDoneProgressServerReporter,
} from "vscode-languageserver"
import type { Files } from "./files.ts"
import type { Editor } from "./following.ts"
import { Problems } from "./problems.ts"
import type { Settings } from "./settings.ts"

/** Tells the editor only what it has said that it understands. */
export function editorOf(
  connection: Connection,
  files: Files,
  settings: Settings,
  { workspace }: ClientCapabilities,
): Editor {
  return {
    files,
    settings,
    problems: new Problems(connection, files),
    progress() {
      let reporter: Promise<WorkDoneProgressServerReporter> | undefined
      return (message) => {
        if (message !== undefined)
          reporter ??= connection.window.createWorkDoneProgress().then((made) => (made.begin("fslive"), made))
        reporter?.then((shown) => (message === undefined ? shown.done() : shown.report(message))).catch(() => {})
      }
    },
    outdate(what) {
      const { semanticTokens, inlayHint } = connection.languages
      const requests = [
        what === "tests" && workspace?.codeLens?.refreshSupport && connection.sendRequest(CodeLensRefreshRequest.type),
        what === "types" && workspace?.semanticTokens?.refreshSupport && semanticTokens.refresh(),
        what === "types" && workspace?.inlayHint?.refreshSupport && inlayHint.refresh(),
      ]
      void Promise.allSettled(requests.map((request) => Promise.resolve(request)))
    },
  }
}
