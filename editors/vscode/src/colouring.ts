import * as vscode from "vscode"

type Manifest = { contributes?: { grammars?: { language?: string }[] } }

/** A grammar cannot be withdrawn, so ours belongs to a language of its own, which a file gets only if it must. */
const fallback = "fsharp-live"

export const languages = ["fsharp", fallback]

export function colourWhereNoOneElseDoes(): vscode.Disposable {
  const colour = (document: vscode.TextDocument): void => {
    if (document.languageId === "fsharp" && !hasGrammar())
      void vscode.languages.setTextDocumentLanguage(document, fallback)
  }
  vscode.workspace.textDocuments.forEach(colour)
  return vscode.workspace.onDidOpenTextDocument(colour)
}

function hasGrammar(): boolean {
  return vscode.extensions.all.some(({ packageJSON }) =>
    (packageJSON as Manifest).contributes?.grammars?.some(({ language }) => language === "fsharp"),
  )
}
