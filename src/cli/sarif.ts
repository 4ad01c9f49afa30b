import { existsSync } from "node:fs"
import { dirname, join, sep } from "node:path"
import { pathToFileURL } from "node:url"
import { thisBuild } from "../base/build.ts"
import type { Diagnostic } from "../base/diagnostic.ts"

const levels = { error: "error", warning: "warning", info: "note" } as const

/** SARIF 2.1.0. Paths start at the top of the repository that holds the directory, as code scanning services want. */
export function sarifOf(diagnostics: readonly Diagnostic[], directory: string): string {
  const base = pathToFileURL(join(repositoryOf(directory) ?? directory, sep)).href
  const ruleOf = ({ code, source }: Diagnostic): string => code || source
  const run = {
    tool: {
      driver: {
        name: "fslive",
        version: thisBuild.version,
        rules: [...new Set(diagnostics.map(ruleOf))].map((id) => ({ id })),
      },
    },
    originalUriBaseIds: { SRCROOT: { uri: base } },
    columnKind: "utf16CodeUnits",
    results: diagnostics.map((diagnostic) => ({
      ruleId: ruleOf(diagnostic),
      level: levels[diagnostic.severity],
      message: { text: diagnostic.message },
      locations: diagnostic.file ? [{ physicalLocation: locationOf(diagnostic, base) }] : [],
      properties: { source: diagnostic.source },
    })),
  }
  const log = { $schema: "https://json.schemastore.org/sarif-2.1.0.json", version: "2.1.0", runs: [run] }
  return `${JSON.stringify(log, null, 2)}\n`
}

function locationOf({ file, line, column, endLine, endColumn }: Diagnostic, base: string): object {
  const uri = pathToFileURL(file).href
  const hasEnd = endLine > line || (endLine === line && endColumn > column)
  return {
    artifactLocation: uri.startsWith(base) ? { uri: uri.slice(base.length), uriBaseId: "SRCROOT" } : { uri },
    ...(line > 0 && {
      region: {
        startLine: line,
        startColumn: Math.max(column, 1),
        ...(hasEnd && { endLine, endColumn: Math.max(endColumn, 1) }),
      },
    }),
  }
}

function repositoryOf(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder
  return dirname(folder) === folder ? undefined : repositoryOf(dirname(folder))
}
