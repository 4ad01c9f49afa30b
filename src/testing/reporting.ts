import type { Rules } from "./policies.ts"
import type { Explanation, TestReport, Trace } from "./report.ts"
import { holdOn } from "./request.ts"
import { type Standing, testsOf } from "./results.ts"
import { occasionOf, outcomeOf } from "./selection/ledger.ts"
import type { Answers } from "./workspace-tests.ts"

export function reportOf({ generation, projects, trace, disagreements }: Answers): TestReport {
  const tests = projects.flatMap(({ standings, findSource, subject }) =>
    testsOf(standings, findSource, { keepsFailures: subject !== undefined }),
  )
  const problems = projects.flatMap(({ project, problems: own }) => own.map((message) => ({ project, message })))
  const compiles = projects.every(({ subject }) => subject)
  const isGreen = tests.every(({ outcome, heldBy }) => (outcome === "stale" ? heldBy : outcome !== "failed"))
  const now = occasionOf(generation)
  let ran = 0
  for (const { standings } of projects)
    for (const { entry, outdated } of standings) if (!outdated && entry?.generation === now) ran += entry.results.length
  return {
    ok:
      generation.ok && compiles && isGreen && tests.some(({ outcome }) => outcome !== "stale") && problems.length === 0,
    generation: generation.number,
    ...(generation.unsaved && { unsaved: [...generation.unsaved] }),
    diagnostics: [...generation.diagnostics],
    ran,
    tests,
    problems,
    ...(disagreements.length > 0 && { disagreements: [...disagreements] }),
    runners: projects.flatMap(({ project, runner, subject }) =>
      subject && runner.runner ? { project, ...runner } : [],
    ),
    phases: slowestOf(
      projects.map(({ project }) => project),
      trace?.phases ?? [],
    ),
  }
}

/** Both figures are of one project. Projects run side by side, so the longest of each would add up to too much. */
export function slowestOf(projects: readonly string[], phases: Trace["phases"]): TestReport["phases"] {
  const each = projects.map((project) => {
    const spent = { link: 0, run: 0 }
    for (const phase of phases)
      if (phase.project === project) spent[phase.name === "link" ? "link" : "run"] += phase.milliseconds
    return { link: Math.round(spent.link), run: Math.round(spent.run) }
  })
  return each.toSorted((a, b) => b.link + b.run - a.link - a.run)[0] ?? { link: 0, run: 0 }
}

export function explanationsOf({ generation, projects }: Answers, rules: Rules): Explanation[] {
  return projects.flatMap(({ standings, subject }) =>
    standings.map((standing) => {
      const { test, entry, outdated } = standing
      const { name, project, category } = test
      const ran = !outdated && entry?.generation === occasionOf(generation)
      const outcome = entry && (!outdated || (subject && outcomeOf(entry) === "failed")) ? outcomeOf(entry) : "stale"
      const reasons = subject ? reasonsOf(standing, ran, rules) : ["The solution has compile errors."]
      return { name, project, outcome, category, policy: rules.policyOf(category), ran, reasons }
    }),
  )
}

function reasonsOf({ test, entry, outdated, heldBy }: Standing, ran: boolean, rules: Rules): string[] {
  const { category } = test
  const policy = `The policy of ${category} tests is ${rules.policyOf(category)}`
  if (outdated || !entry) return [outdated ?? "", heldBy ? `${policy}, which holds it back.` : "It did not get to run."]
  const where = { patched: "a patched host", fresh: "a new process", stock: "the stock runner" }[entry.host]
  const hold = holdOn(category, { trigger: "save" }, rules)
  return [
    ...(ran
      ? [entry.reason, `It ran in ${where}.`]
      : ["None of the code that it ran, and nothing else that it depends on, has changed since its last run."]),
    ...(hold ? [`${hold === "off" ? "Live testing is off" : policy}, so a save does not run it.`] : []),
  ]
}
