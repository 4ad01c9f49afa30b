import { existsSync } from "node:fs"
import { dirname } from "node:path"
import { directive, verbatim } from "../base/directive.ts"
import type { Piece } from "../protocol/repl.ts"
import type { PlacedPiece } from "./origin.ts"
import type { SessionSpec } from "./spec.ts"

/** `projects` are the lines that reference and open them. */
export function scriptOf(spec: SessionSpec, projects: readonly string[], pieces: readonly PlacedPiece[]): string {
  const directiveOf = (argument: string): string[] => {
    const [, option, path = ""] = /^(-r|--reference|-I|--lib):(.+)/.exec(argument) ?? []
    return option ? [directive(option === "-r" || option === "--reference" ? "r" : "I", [path])] : []
  }
  const others = spec.arguments.filter((argument) => directiveOf(argument).length === 0)
  const blocks = [
    spec.arguments.flatMap(directiveOf).join("\n"),
    projects.join("\n"),
    spec.load.length > 0 ? directive("load", spec.load) : "",
  ]
  const entered = { running: "", compiling: "" }
  for (const { piece, directory, file } of pieces) {
    // Relative paths, at run time and in directives, start where they did in the session.
    if (directory !== entered.running) blocks.push(entering((entered.running = directory)))
    if (
      /^\s*#(r|reference|load|I)\b/m.test(piece.code) &&
      dirname(file) !== entered.compiling &&
      existsSync(dirname(file))
    )
      blocks.push(directive("silentCd", [(entered.compiling = dirname(file))]))
    blocks.push(textOf(piece, file))
  }
  const heading = `// An fslive session. Run it with: ${["dotnet fsi", ...others, "FILE"].join(" ").replace(/\s/g, " ")}\n`
  // With ;; each block is checked by itself, as it was in the session, and may hide an earlier name.
  return [heading, ...blocks.filter(Boolean).map((block) => `${block}\n;;\n`)].join("\n")
}

function textOf({ code, line, column }: Piece, file: string): string {
  const placed = " ".repeat(column) + code.trimEnd()
  if (/__(SOURCE_DIRECTORY|SOURCE_FILE|LINE)__/.test(code)) return `# ${line + 1} ${verbatim(file)}\n${placed}`
  // Later lines are aligned with the first.
  return code.trim().includes("\n") ? placed.replace(/^\s*\n/, "") : code.trim()
}

function entering(directory: string): string {
  const path = verbatim(directory)
  return `let () = if System.IO.Directory.Exists ${path} then System.Environment.CurrentDirectory <- ${path}`
}
