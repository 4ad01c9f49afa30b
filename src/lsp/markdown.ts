import type { MarkupContent } from "vscode-languageserver"

/** Signatures as code, and documentation as the plain text that it is. */
export function markupOf(items: readonly { signature: string; summary: string }[], isMarkdown: boolean): MarkupContent {
  if (!isMarkdown)
    return {
      kind: "plaintext",
      value: items.map(({ signature, summary }) => `${signature}\n${summary}`.trimEnd()).join("\n\n"),
    }
  const parts = items.map(({ signature, summary }) => {
    const fence = "`".repeat(Math.max(2, ...Array.from(signature.matchAll(/`+/g), ([run]) => run.length)) + 1)
    return `${fence}fsharp\n${signature}\n${fence}\n${summary.replace(/[\\`*_[\]<>#!|&~]/g, "\\$&")}`.trimEnd()
  })
  return { kind: "markdown", value: parts.join("\n\n---\n\n") }
}
