import type { CaseResult } from "../../src/protocol/test-host.ts"

const entities: Readonly<Record<string, string>> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" }
const skippedOutcomes = new Set(["NotExecuted", "Inconclusive", "NotRunnable", "Pending", "Warning"])

/** The results in a TRX report. Its writers escape every `<` in text, so tags can be found without a parser. */
export function parseTrx(xml: string): CaseResult[] {
  const definitions = new Map(
    Array.from(xml.matchAll(/<UnitTest (.*?)<\/UnitTest>/gs), ([, definition = ""]) => [
      attribute(definition, "id"),
      definition.slice(definition.indexOf("<TestMethod ")),
    ]),
  )
  // A result that holds others only sums them up.
  const leaves = xml
    .split("<UnitTestResult ")
    .slice(1)
    .map((rest) => rest.split(/<\/UnitTestResult>|<\/Results>/, 1)[0] ?? "")
    .filter((result) => !result.includes("<InnerResults>"))
  return leaves.map((result) => {
    const outcome = attribute(result, "outcome")
    return {
      name: qualified(attribute(result, "testName"), definitions.get(attribute(result, "testId")) ?? ""),
      outcome: outcome === "Passed" ? "passed" : skippedOutcomes.has(outcome) ? "skipped" : "failed",
      message: element(result, "Message"),
      stackTrace: element(result, "StackTrace"),
      output: [element(result, "StdOut"), element(result, "StdErr")].filter(Boolean).join("\n") || null,
      milliseconds: 0,
    }
  })
}

/** xUnit and Expecto report whole names, and the others leave out the class. */
function qualified(name: string, method: string): string {
  const className = attribute(method, "className")
  const isWhole = /xunit|expecto/i.test(attribute(method, "adapterTypeName")) || name.startsWith(`${className}.`)
  return isWhole || !className ? name : `${className}.${name}`
}

function attribute(tag: string, name: string): string {
  return unescaped(new RegExp(`(?:^|\\s)${name}="([^"]*)"`).exec(tag)?.[1] ?? "")
}

function element(xml: string, name: string): string | null {
  const text = new RegExp(`<${name}>([^<]*)<`).exec(xml)?.[1]
  return text ? unescaped(text) : null
}

function unescaped(text: string): string {
  return text.replace(/&(#?)(\w+);/g, (whole, numeric: string, name: string) =>
    numeric ? String.fromCodePoint(Number(name.replace(/^x/, "0x"))) : (entities[name] ?? whole),
  )
}
