import { z } from "zod"
import { diagnostic } from "../../src/base/diagnostic.ts"
import { coverageSummary } from "../../src/coverage/summary.ts"
import { declaration, syntaxNode } from "../../src/language/syntax.ts"
import { runRequest } from "../../src/operations/apps.ts"
import { type Operation, place } from "../../src/operations/define.ts"
import { operations } from "../../src/operations/index.ts"
import { aboutFile, aboutPosition, aboutSources } from "../../src/operations/reading.ts"
import { sessionPlace } from "../../src/operations/session-place.ts"
import { testSelection } from "../../src/operations/testing.ts"
import { pluginsStatus } from "../../src/plugins/status.ts"
import { span, symbolKind } from "../../src/protocol/questions.ts"
import { reload } from "../../src/reload/events.ts"
import { hostedAppStatus } from "../../src/reload/hosted-app.ts"
import { evaluation, standing } from "../../src/sessions/evaluation.ts"
import { sessionStatus } from "../../src/sessions/session.ts"
import { testReport, testResult } from "../../src/testing/report.ts"
import { link, page, prose, table } from "./markdown.ts"
import { fieldHeads, type Named, objectOf, partsOf, rowOf, type Schema, typeOf } from "./schemas.ts"

const inputs: Named = {
  Place: place,
  SessionPlace: sessionPlace,
  TestSelection: testSelection,
  AppRequest: runRequest,
  Sources: aboutSources,
  File: aboutFile,
  Position: aboutPosition,
}

const types: Named = {
  Diagnostic: diagnostic,
  TestReport: testReport,
  TestResult: testResult,
  CoverageSummary: coverageSummary,
  Evaluation: evaluation,
  Standing: standing,
  Session: sessionStatus,
  Reload: reload,
  HostedApp: hostedAppStatus,
  PluginsStatus: pluginsStatus,
  Span: span,
  SyntaxNode: syntaxNode,
  Declaration: declaration,
  SymbolKind: symbolKind,
}

export function operationsPage(): string {
  const all: readonly Operation[] = operations.toSorted((a, b) => (a.name < b.name ? -1 : 1))
  return page("Operations", "the schemas of src/operations/", [
    "Each is `POST /api/NAME` on [the daemon](../daemon.md#http-api), and `call(NAME, input)` in [the client](../embedding.md). Paths in answers are absolute, and lines and columns count from 1. A generation is [one state of the sources](../compiling.md).",
    all.map(({ name }) => link(name)).join(", "),
    "## Shared inputs",
    ...Object.entries(inputs).flatMap(([name, input]) => [`### ${name}`, ...inputOf(input, without(inputs, name))]),
    "## Shared types",
    ...Object.entries(types).flatMap(([name, schema]) => [`### ${name}`, typeScript(declarationOf(name, schema))]),
    "## The operations",
    ...all.flatMap(({ name, summary, input, output }) => {
      const answer = typeOf(output, types, "")
      const used = Object.keys(types).filter((type) => new RegExp(`\\b${type}\\b`).test(answer.replace(/\/\/.*/g, "")))
      return [
        `### ${name}`,
        prose(summary),
        ...inputOf(input, inputs),
        typeScript(`type Answer = ${answer}`),
        used.length > 0 ? `See ${used.map((type) => link(type)).join(", ")}.` : "",
      ]
    }),
  ])
}

function inputOf(input: Schema, shared: Named): string[] {
  if (!(input instanceof z.ZodObject)) throw new Error("An operation's input must be an object.")
  const { bases, rest } = partsOf(input.shape, shared)
  const rows = rest.map(([name, field]) => rowOf(name, field))
  const base = bases.map((name) => link(name)).join(" and ")
  const lead = rows.length > 0 ? (base ? `Takes ${base}, and:` : "Takes:") : `Takes ${base || "nothing"}.`
  return [lead, table(fieldHeads, rows)]
}

function declarationOf(name: string, schema: Schema): string {
  const others = without(types, name)
  return `type ${name} = ${schema instanceof z.ZodObject ? objectOf(schema.shape, others, types, "") : typeOf(schema, others)}`
}

function without(named: Named, name: string): Named {
  return Object.fromEntries(Object.entries(named).filter(([other]) => other !== name))
}

function typeScript(text: string): string {
  return `\`\`\`ts\n${text}\n\`\`\``
}
