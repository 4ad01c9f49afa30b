import { append } from "../base/lists.ts"
import { formatDiagnostic, isError } from "../base/severity.ts"
import { element, xmlDocument, type XmlElement } from "../base/xml.ts"
import type { OutputOf } from "../operations/index.ts"

type Report = OutputOf<"test">
type Case = { readonly xml: XmlElement; readonly verdict: string | undefined; readonly milliseconds: number }

/** A suite for each project. Whatever makes the report red is a failure or an error in it. */
export function junitOf({ tests, problems, diagnostics }: Report): string {
  const suites = new Map<string, Case[]>()
  for (const test of tests) append(suites, test.project, caseOf(test))
  for (const { project, message } of problems)
    append(suites, project, errorCase(project, "(outside any test)", message))
  const errors = diagnostics.filter(isError).map(formatDiagnostic)
  if (errors.length > 0) append(suites, "Build", errorCase("Build", "compiles", errors.join("\n")))
  const children = Array.from(suites, ([name, cases]) =>
    element(
      "testsuite",
      { name, ...totalsOf(cases) },
      cases.map(({ xml }) => xml),
    ),
  )
  return xmlDocument(element("testsuites", totalsOf([...suites.values()].flat()), children))
}

function caseOf(test: Report["tests"][number]): Case {
  const { name, project, output, milliseconds = 0 } = test
  const { file, line } = test.definedAt ?? test
  const verdict = verdictOf(test)
  const children = [verdict ?? [], output ? element("system-out", {}, output) : []].flat()
  const attributes = { name, classname: classOf(name) || project, file, line, time: seconds(milliseconds) }
  return { xml: element("testcase", attributes, children), verdict: verdict?.name, milliseconds }
}

function verdictOf({ outcome, heldBy, message, stackTrace }: Report["tests"][number]): XmlElement | undefined {
  if (outcome === "passed") return undefined
  if (outcome === "skipped") return element("skipped", { message })
  if (outcome === "failed") return element("failure", { message }, [message, stackTrace].filter(Boolean).join("\n"))
  return heldBy
    ? element("skipped", { message: `Held back by the policy ${heldBy}.` })
    : element("error", { message: "It did not run on the current code." })
}

function errorCase(classname: string, name: string, text: string): Case {
  const error = element("error", { message: text.split("\n", 1)[0] }, text)
  return { xml: element("testcase", { name, classname, time: 0 }, [error]), verdict: "error", milliseconds: 0 }
}

/** The name up to its last dot, arguments aside. */
function classOf(name: string): string {
  const [head = ""] = name.split("(", 1)
  return head.slice(0, Math.max(0, head.lastIndexOf(".")))
}

function totalsOf(cases: readonly Case[]): Record<string, number | string> {
  const count = (wanted: string): number => cases.filter(({ verdict }) => verdict === wanted).length
  const time = seconds(cases.reduce((sum, { milliseconds }) => sum + milliseconds, 0))
  return { tests: cases.length, failures: count("failure"), errors: count("error"), skipped: count("skipped"), time }
}

function seconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(3)
}
