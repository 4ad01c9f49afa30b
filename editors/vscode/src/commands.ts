import { commands, type Disposable, type OutputChannel, type Position, type TextEditor, window } from "vscode"
import type { Choice, SessionSummary, Target } from "../../../src/lsp/protocol.ts"
import { languages } from "./colouring.ts"
import type { Server } from "./server.ts"

/** The sessions view passes its row. */
type Action = (session?: SessionSummary) => unknown

export function registerCommands(server: Server, output: OutputChannel): Disposable[] {
  const send = <Answer>(command: string, target?: Target): Promise<Answer> =>
    server.execute(command, { ...here(), ...target })

  async function pick(choices: Choice[]): Promise<void> {
    const items = choices.map((choice) => ({ label: plain(choice.label), description: plain(choice.detail), choice }))
    const choice = items.length > 0 && (await window.showQuickPick(items, { matchOnDescription: true }))?.choice
    if (choice) await ("choices" in choice ? pick(choice.choices) : send(choice.command, choice.target))
  }

  const menu = async (target: Target): Promise<void> => pick(await send("fslive.menu", target))

  let hasShownOutput = false
  function evaluate(target: Target): Promise<unknown> {
    if (!hasShownOutput) output.show(true)
    hasShownOutput = true
    return send("fslive.evaluate", { ...target, quiet: true })
  }

  const actions: Record<string, Action> = {
    evaluate() {
      const { isEmpty, start, end } = activeEditor().selection
      return evaluate(isEmpty ? { position: at(start) } : { range: { start: at(start), end: at(end) } })
    },
    evaluateFile: () => evaluate({ uri: activeEditor().document.uri.toString() }),
    cancel: () => send("fslive.cancel"),
    showOutput: () => output.show(true),
    runTest: () => send("fslive.runTests", { position: at(activeEditor().selection.active) }),
    toggleCoverage: () => send("fslive.coverageMarks"),
    policies: () => menu({ menu: "policies" }),
    runApp: () => (output.show(true), send("fslive.runApp")),
    stopApp: () => send("fslive.stopApp"),
    switchSession: (row) => (row ? send("fslive.switchSession", { session: row.id }) : menu({ menu: "sessions" })),
    async newSession() {
      const name = await window.showInputBox({ prompt: "A name for the session, or nothing" })
      if (name !== undefined) await menu({ menu: "newSession", name })
    },
    resetSession: (row) => send("fslive.resetSession", { session: row?.id }),
    stopSession: (row) => send("fslive.stopSession", { session: row?.id }),
    history: () => menu({ menu: "history" }),
    restart: () => server.restart(),
  }

  return Object.entries(actions).map(([name, action]) =>
    commands.registerCommand(`fsharpLive.${name}`, async (row?: SessionSummary) => {
      try {
        await action(row)
      } catch (error) {
        void window.showErrorMessage((error as Error).message)
      }
      if (name.endsWith("Session")) await commands.executeCommand("fsharpLive.refreshSessions")
    }),
  )
}

/** The file whose workspace a command is about. */
export function here(): Target {
  return { uri: editorInView()?.document.uri.toString() }
}

/** The output view counts as an editor, and may have the focus. */
function editorInView(): TextEditor | undefined {
  return [window.activeTextEditor, ...window.visibleTextEditors].find(
    (editor) => editor && languages.includes(editor.document.languageId),
  )
}

function activeEditor(): TextEditor {
  const editor = editorInView()
  if (!editor) throw new Error("Open an F# file first.")
  return editor
}

function at({ line, character }: Position): { line: number; character: number } {
  return { line, character }
}

/** VS Code draws `$(name)` as an icon. */
export function plain(text: string): string {
  return text.replaceAll("$(", "\\$(")
}
