// Applies every kind of edit in a seeded order, and holds fslive to a clean stock build after each few.
// DIFFERENTIAL_SEED, DIFFERENTIAL_ROUNDS and DIFFERENTIAL_EDITS (edits per comparison) make a longer run.
import { rmSync } from "node:fs"
import { join } from "node:path"
import fc from "fast-check"
import { expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { breaking, choices, type Setting, type Settings, shopFiles, start } from "./shop.ts"
import { comparableDiagnostics, comparableVerdicts, stockDiagnostics, stockVerdicts } from "./stock.ts"

const seed = Number(process.env.DIFFERENTIAL_SEED ?? 1)
const rounds = Number(process.env.DIFFERENTIAL_ROUNDS ?? 1)
const editsPerComparison = Number(process.env.DIFFERENTIAL_EDITS ?? (runsLongTests ? 5 : 13))

const kinds = Object.keys(choices) as Setting[]
const harmless = kinds.filter((kind) => !breaking.includes(kind))
const shuffled = (list: Setting[]) => fc.shuffledSubarray(list, { minLength: list.length })
const plans = fc.sample(
  fc.record({ edits: shuffled(harmless), errors: shuffled(breaking), picks: fc.infiniteStream(fc.nat()) }),
  { seed, numRuns: rounds },
)

const ours = temporaryFolder(shopFiles(start))
const stock = temporaryFolder(shopFiles(start))
const cli = createCli({ cwd: ours })
let settings: Settings = start

async function edit(kind: Setting, value: string) {
  const before = shopFiles(settings)
  settings = { ...settings, [kind]: value }
  const after = shopFiles(settings)
  for (const root of [ours, stock]) {
    writeFiles(root, Object.fromEntries(Object.entries(after).filter(([path, text]) => before[path] !== text)))
    for (const path of Object.keys(before)) if (!(path in after)) rmSync(join(root, path))
  }
  // Each edit is compiled by itself, or a later one that recompiles more would hide its mistakes.
  await cli.run(["check"])
}

async function expectStockAnswers() {
  const [{ value }, diagnostics] = await Promise.all([cli.json(["test"]), stockDiagnostics(stock)])
  expect(comparableDiagnostics(ours, value.diagnostics)).toEqual(diagnostics)
  if (diagnostics.some((line) => line.includes(": error "))) return false
  expect(comparableVerdicts(value.tests)).toEqual(await stockVerdicts(stock, "Tests/bin/Debug/net10.0/Tests.dll"))
  return true
}

test("before any edit, on the per-file route", async () => {
  expect(await expectStockAnswers()).toBe(true)
  const { value } = await cli.json(["status"])
  expect(value.workspaces[0].projects.map(({ route }: { route: string }) => route)).toEqual(Array(3).fill("per-file"))
})

for (const { edits, errors, picks } of plans) {
  const another = (kind: Setting) => {
    const others = choices[kind].filter((choice) => choice !== settings[kind])
    return others[picks.next().value! % others.length]!
  }
  const steps = Math.ceil(edits.length / editsPerComparison)
  for (let step = 0; step < steps; step++) {
    const group = edits.slice(step * editsPerComparison, (step + 1) * editsPerComparison)
    const mistakes = errors.filter((_, index) => index % steps === step)
    test(`seed ${seed}: ${[...group, ...mistakes].join(", ")}`, async () => {
      for (const [index, kind] of group.entries()) {
        const error = mistakes[index]
        // The edit is made while the error stands, and must still count once that is fixed.
        if (error) await edit(error, another(error))
        await edit(kind, another(kind))
        if (!error) continue
        await expectStockAnswers()
        await edit(error, start[error])
      }
      expect(await expectStockAnswers()).toBe(true)
    })
  }
}
