import type { ClientCapabilities } from "vscode-languageserver"

/** The forms of answer that a server may give only to an editor that has asked for them. */
export type Abilities = {
  readonly markdownInHovers: boolean
  readonly markdownInCompletions: boolean
  readonly nestedSymbols: boolean
  readonly parameterOffsets: boolean
  readonly preparesRenames: boolean
  readonly actionsWithEdits: boolean
}

export function abilitiesOf({ textDocument: given = {} }: ClientCapabilities): Abilities {
  return {
    markdownInHovers: given.hover?.contentFormat?.includes("markdown") ?? false,
    markdownInCompletions: given.completion?.completionItem?.documentationFormat?.includes("markdown") ?? false,
    nestedSymbols: given.documentSymbol?.hierarchicalDocumentSymbolSupport ?? false,
    parameterOffsets: given.signatureHelp?.signatureInformation?.parameterInformation?.labelOffsetSupport ?? false,
    preparesRenames: given.rename?.prepareSupport ?? false,
    actionsWithEdits: given.codeAction?.codeActionLiteralSupport !== undefined,
  }
}
