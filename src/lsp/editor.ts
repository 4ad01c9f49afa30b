import {
  type ClientCapabilities,
  CodeLensRefreshRequest,
  type Connection,
  type WorkDoneProgressServerReporter,
} from "vscode-languageserver"
import { Board } from "./board.ts"
import { CoverageMarks } from "./coverage.ts"
import type { Files } from "./files.ts"
import type { Editor } from "./following.ts"
import { Problems } from "./problems.ts"
import type { Settings } from "./settings.ts"

/** Tells the editor only what it has said that it understands. */
export function editorOf(
  connection: Connection,
  files: Files,
  settings: Settings,
  { workspace, experimental }: ClientCapabilities,
): Editor {
  const board = new Board(connection, files, (experimental as { fslive?: unknown } | undefined)?.fslive === true)
  return {
    files,
    settings,
    board,
    coverage: new CoverageMarks(board, files, settings.coverageMarks),
    live: { isOn: settings.liveTests },
    problems: new Problems(connection, files),
    progress() {
      let reporter: Promise<WorkDoneProgressServerReporter> | undefined
      const activity = board.activity()
      return (message) => {
        activity(message)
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
