import fc from "fast-check"
import { expect, test } from "vitest"
import type { Attempt, Selection } from "../../src/testing/attempt.ts"
import { mostInterruptions, runSuite } from "../../src/testing/suite.ts"

type Behaviour = "passes" | "crash" | "hang"

/** A model of a test process that runs `width` tests at a time, and dies with the first batch that has a bad one. */
function processOf(behaviours: Behaviour[], width: number) {
  const cases = behaviours.map((_, index) => ({ id: `${index}`, name: `${index}`, group: "", file: null, line: null }))
  return async ({ only, except }: Selection): Promise<Attempt> => {
    const chosen = cases.map(({ id }) => id).filter((id) => (only?.includes(id) ?? true) && !except.includes(id))
    const results = new Map()
    while (chosen.length > 0) {
      const running = chosen.splice(0, width)
      const type = running.map((id) => behaviours[Number(id)]!).find((behaviour) => behaviour !== "passes")
      if (type) return { cases, results, problems: [], interruption: { type, cause: type, report: undefined, running } }
      for (const name of running) results.set(name, [{ name, outcome: "passed", message: null }])
    }
    return { cases, results, problems: [], interruption: undefined }
  }
}

test("exactly the tests that hang or crash are blamed, whatever ran beside them", async () => {
  const behaviours = fc
    .tuple(fc.nat(20), fc.nat(5), fc.nat(2))
    .map(([good, crashes, hangs]) => [
      ...Array<Behaviour>(good).fill("passes"),
      ...Array<Behaviour>(crashes).fill("crash"),
      ...Array<Behaviour>(hangs).fill("hang"),
    ])
    .chain((all) => fc.shuffledSubarray(all, { minLength: all.length }))
    // The limit on hangs counts processes, and one hang can hold up several.
    .filter((all) => !all.includes("hang") || all.filter((one) => one === "crash").length <= 1)
  await fc.assert(
    fc.asyncProperty(behaviours, fc.integer({ min: 1, max: 8 }), async (all, width) => {
      const { cases, problems } = await runSuite(processOf(all, width), () => {})
      expect(cases.map(({ results }) => results.map(({ message }) => message))).toEqual(
        all.map((behaviour) => [behaviour === "passes" ? null : `The test ${behaviour}`]),
      )
      expect(problems).toEqual([])
    }),
    { seed: 3, numRuns: 500 },
  )
})

test("when every test crashes, the run stops at the limit and says how many were left", async () => {
  const { cases, problems } = await runSuite(processOf(Array(500).fill("crash"), 1), () => {})
  const blamed = cases.filter(({ results }) => results.length > 0).length
  expect(blamed).toBe(mostInterruptions.crash / 2)
  expect(problems).toEqual([expect.stringContaining(`${500 - blamed} of 500 tests did not run`)])
})

test("a crash that no test repeats alone blames nobody, and is not green", async () => {
  const [together, alone] = [processOf(["passes", "crash"], 2), processOf(["passes", "passes"], 1)]
  const { cases, problems } = await runSuite(
    (selection) => (selection.only ? alone : together)(selection),
    () => {},
  )
  expect(cases.map(({ results }) => results[0]?.outcome)).toEqual(["passed", "passed"])
  expect(problems).toEqual([expect.stringContaining("0, 1")])
})

test("a test that the framework passes over is missed", async () => {
  const forgetful = processOf(["passes", "passes"], 1)
  const { problems } = await runSuite(
    () => forgetful({ only: ["0"], except: [] }),
    () => {},
  )
  expect(problems).toEqual([expect.stringContaining("1 of 2 tests did not run")])
})

/** The first process is cut off with these tests running, and the later ones behave. */
function firstCutOff(interruption: Attempt["interruption"]) {
  const later = processOf(["passes", "passes"], 2)
  let isFirst = true
  return async (selection: Selection): Promise<Attempt> => {
    const attempt = await later(selection)
    return isFirst ? ((isFirst = false), { ...attempt, results: new Map(), interruption }) : attempt
  }
}

test.each([
  ["a kill during a test", { type: "crash", wasKilled: true, running: ["0"] }],
  ["a kill between tests", { type: "crash", wasKilled: true, running: [] }],
  ["a stall that does not come back", { type: "hang", running: ["0", "1"] }],
] as const)("%s is held against nobody", async (_, interruption) => {
  const { cases, problems } = await runSuite(firstCutOff({ ...interruption, cause: "", report: undefined }), () => {})
  expect(cases.map(({ results }) => results[0]?.outcome)).toEqual(["passed", "passed"])
  expect(problems).toEqual([])
})

test("tests that hang only together are not green", async () => {
  const [together, alone] = [processOf(["passes", "hang"], 2), processOf(["passes", "passes"], 1)]
  const { problems } = await runSuite(
    (selection) => (selection.only?.length === 1 ? alone : together)(selection),
    () => {},
  )
  expect(problems).toEqual([expect.stringContaining("0, 1")])
})
