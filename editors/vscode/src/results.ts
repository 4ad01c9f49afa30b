import { commands, type DecorationOptions, type Disposable, Range, ThemeColor, Uri, window, workspace } from "vscode"
import type { Server } from "./server.ts"

const colours = { running: "descriptionForeground", succeeded: "editorInfo.foreground", failed: "errorForeground" }

/** Each evaluation's result, at the end of its last line, until the file changes. */
export function showResults(server: Server): Disposable[] {
  const look = window.createTextEditorDecorationType({ after: { margin: "0 0 0 2em" } })
  const byFile = new Map<string, Map<number, DecorationOptions>>()

  function draw(): void {
    for (const editor of window.visibleTextEditors)
      editor.setDecorations(look, [...(byFile.get(editor.document.uri.toString())?.values() ?? [])])
  }

  server.on("fslive/evaluated", ({ uri, version, line, state, text }) => {
    const file = Uri.parse(uri).toString()
    const document = workspace.textDocuments.find((one) => one.uri.toString() === file)
    if (document?.version !== version || !workspace.getConfiguration("fslive").get("inlineResults")) return
    const { end } = document.lineAt(line).range
    const after = { contentText: `⇒ ${text}`, color: new ThemeColor(colours[state]) }
    const results = byFile.get(file) ?? new Map<number, DecorationOptions>()
    byFile.set(file, results.set(line, { range: new Range(end, end), renderOptions: { after } }))
    draw()
  })

  const forget = (uri: Uri): unknown => byFile.delete(uri.toString()) && draw()
  return [
    look,
    window.onDidChangeVisibleTextEditors(draw),
    workspace.onDidChangeTextDocument(
      ({ document, contentChanges }) => contentChanges.length > 0 && forget(document.uri),
    ),
    workspace.onDidCloseTextDocument(({ uri }) => forget(uri)),
    commands.registerCommand("fsharpLive.clearResults", () => (byFile.clear(), draw())),
  ]
}
