import * as vscode from "vscode"
import type { FileCoverage } from "../../../src/lsp/protocol.ts"
import type { Server } from "./server.ts"

const marks = {
  covered: ["solid", "testing.iconPassed"],
  partial: ["dotted", "testing.iconQueued"],
  uncovered: ["double", "testing.iconFailed"],
} as const

/** A bar at the start of each line. The gutter is left to breakpoints and tests. */
export function showCoverageMarks(server: Server): vscode.Disposable[] {
  const looks = Object.entries(marks).map(([state, [borderStyle, colour]]) => ({
    state: state as keyof typeof marks,
    look: vscode.window.createTextEditorDecorationType({
      isWholeLine: true,
      borderWidth: "0 0 0 3px",
      borderStyle,
      borderColor: new vscode.ThemeColor(colour),
    }),
  }))
  let byFile = new Map<string, FileCoverage>()

  function draw(): void {
    for (const editor of vscode.window.visibleTextEditors)
      for (const { state, look } of looks)
        editor.setDecorations(look, byFile.get(editor.document.uri.toString())?.[state].map(startOf) ?? [])
  }

  server.on("fslive/coverage", ({ files }) => {
    byFile = new Map(files.map((file) => [vscode.Uri.parse(file.uri).toString(), file]))
    draw()
  })
  return [...looks.map(({ look }) => look), vscode.window.onDidChangeVisibleTextEditors(draw)]
}

/** A file's figures for the Test Coverage view. A partial line counts as two branches, of which one was taken. */
export class MeasuredFile extends vscode.FileCoverage {
  readonly details: vscode.StatementCoverage[]

  constructor({ uri, covered, partial, uncovered }: FileCoverage) {
    const reached = covered.length + partial.length
    super(vscode.Uri.parse(uri), new vscode.TestCoverageCount(reached, reached + uncovered.length))
    const oneWay = [true, false].map((isTaken) => new vscode.BranchCoverage(isTaken))
    this.details = [
      ...covered.map((line) => new vscode.StatementCoverage(true, new vscode.Position(line, 0))),
      ...partial.map((line) => new vscode.StatementCoverage(true, new vscode.Position(line, 0), oneWay)),
      ...uncovered.map((line) => new vscode.StatementCoverage(false, new vscode.Position(line, 0))),
    ]
  }
}

export function startOf(line: number): vscode.Range {
  return new vscode.Range(line, 0, line, 0)
}
