import fc from "fast-check"
import { expect, test } from "vitest"
import { answerLimit, bounded } from "../../src/mcp/bounded.ts"

const text = fc
  .tuple(fc.constantFrom("a", "😀", '"\u0001'), fc.integer({ min: 1, max: 20_000 }))
  .map(([unit, count]) => unit.repeat(count))
const list = fc
  .tuple(text, fc.integer({ min: 1, max: 500 }))
  .map(([message, length]) => Array.from({ length }, () => ({ message })))

test("an answer fits, splits no character, and is whole unless it says what was cut", () => {
  const property = fc.property(fc.record({ stdout: text, stderr: text, failures: list }), (answer) => {
    const short = bounded(answer)
    expect(JSON.stringify(short).length).toBeLessThanOrEqual(answerLimit)
    expect(JSON.stringify(short)).not.toMatch(/\\ud[89a-f]/)
    const named = new Set(short.cut?.map((cut) => cut.split(/[.:]/)[0]))
    const changed = (["stdout", "stderr", "failures"] as const).filter(
      (name) => JSON.stringify(short[name]) !== JSON.stringify(answer[name]),
    )
    expect(named).toEqual(new Set(changed))
  })
  fc.assert(property, { seed: 1, numRuns: 8 })
})

test("empty fields are left out, and zero and false stay", () => {
  expect(bounded({ ok: false, ran: 0, errors: [], note: null, stdout: "" })).toEqual({ ok: false, ran: 0 })
})
