import { join } from "node:path"
import { expect, test } from "vitest"
import { Comparer, type Verdict } from "../../bench/mutation/compare.ts"
import type { Check } from "../../bench/mutation/check.ts"
import { mutantsOf } from "../../bench/mutation/mutants.ts"
import { mutantsInOrder } from "../../bench/mutation/order.ts"
import { runProcess } from "../support/cli.ts"
import { repository, temporaryFolder } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"

const source = `module M
let limit = 5 // 6 + 7
let check (a, b) =
    if a < b && not flag then min (a, b) else say "1 + 2"
let name x =
    count <- count + y
    match x with
    | A -> a
    | B -> b
#if FABLE
let unused () = 1
#endif`

test("mutants of every kind are made, and only in code", () => {
  const file = join(temporaryFolder({ "M.fs": source }), "M.fs")
  const mutants = mutantsOf(file)
  const check = (from: string, to: string) => `if a < b && not flag then min (a, b) else say "1 + 2"`.replace(from, to)
  expect(mutants.map(({ kind, after }) => [kind, after[0]!.trim()])).toEqual([
    ["module value", "let limit = 6 // 6 + 7"],
    ["operator", check("&&", "||")],
    ["comparison", check("<", ">=")],
    ["string", check("1 ", "1  ")],
    ["boolean", check("not", "id")],
    ["swapped branches", check("a < b && not flag", "not (a < b && not flag)")],
    ["swapped arguments", check("a, b", "b, a")],
    ["other function", check("min", "max")],
    ["exception", 'if true then failwith "mutant"'],
    ["operator", "count <- count - y"],
    ["removed statement", "()"],
    ["exception", 'if true then failwith "mutant"'],
    ["swapped branches", "| A -> b"],
  ])
  expect(mutants.at(-1)!.text()).toBe(source.replace("A -> a", "A -> b").replace("B -> b", "B -> a"))
})

test("the seed alone decides the order of mutants", () => {
  const order = (seed: number) => {
    const subject = { testedFiles: [join(temporaryFolder({ "M.fs": source }), "M.fs")], testFiles: [] }
    return mutantsInOrder({ subject, seed, inline: false }).map(({ text }) => text())
  }
  expect(order(1)).toEqual(order(1))
  expect(order(2)).not.toEqual(order(1))
  expect(order(2).toSorted()).toEqual(order(1).toSorted())
})

const verdict = (outcomes: Record<string, Verdict["tests"][number]["outcome"]>, problem?: string): Verdict => ({
  tests: Object.entries(outcomes).map(([name, outcome]) => ({ name, outcome, project: "P" })),
  problems: problem ? [{ project: "P", message: problem }] : [],
})

test("the comparison finds each way in which a verdict can be wrong", () => {
  const comparer = new Comparer(verdict({ "random(1)": "passed" }), verdict({ "random(2)": "passed" }))
  const reported = verdict({
    a: "passed",
    b: "failed",
    c: "stale",
    d: "failed",
    "row(1)": "passed",
    "random(3)": "passed",
  })
  const full = verdict(
    { a: "failed", b: "passed", c: "failed", d: "failed", "row(2)": "failed", "random(4)": "passed" },
    "stuck",
  )
  expect(comparer.differences(reported, full).map(({ name, kind }) => `${name}: ${kind}`)).toEqual([
    "a: missed failure",
    "b: false failure",
    "row(2): missed failure",
    "(outside any test): missed failure",
    "row(1): other",
  ])
  expect(comparer.differences(verdict({ b: "failed" }, "no start"), verdict({}, "no start"))).toEqual([])
})

test.runIf(runsLongTests)("on the example, selection misses no mutant's failure, and leaves tests out", async () => {
  const args = ["--import", "tsx", "bench/main.ts", "examples/Cafe.slnx", "--mutants", "15", "--json"]
  const { code, stdout, stderr } = await runProcess(process.execPath, args, {
    cwd: repository,
    env: { INIT_CWD: repository },
  })
  expect(stdout, stderr).not.toBe("")
  const { trials } = JSON.parse(stdout) as Check
  expect(trials.flatMap(({ differences }) => differences)).toEqual([])
  expect([code, trials.length]).toEqual([0, 15])
  expect(trials.filter(({ failed }) => failed > 0).length).toBeGreaterThan(4)
  expect(trials.some(({ ran, tests }) => ran < tests)).toBe(true)
})
