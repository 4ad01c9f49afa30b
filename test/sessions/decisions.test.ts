import { Readable } from "node:stream"
import fc from "fast-check"
import { expect, test } from "vitest"
import { linesOf } from "../../src/cli/stdin.ts"
import { contentsOf, keyOf } from "../../src/sessions/contents.ts"
import { isNewer } from "../../src/sessions/libraries.ts"
import { opensFor } from "../../src/sessions/opens.ts"
import { MarkedOutput } from "../../src/sessions/output.ts"
import { Turns } from "../../src/sessions/turns.ts"

const seeded = { seed: 3, numRuns: 200 }

function chunksOf(length: number, cuts: number[]) {
  const edges = [0, ...cuts.map((cut) => cut % (length + 1)).toSorted((a, b) => a - b), length]
  return edges.slice(1).map((end, index) => [edges[index], end] as const)
}

test("output is divided at the marks, wherever the pipe cuts it", async () => {
  const text = fc.string({ unit: fc.constantFrom("\0", "m", "a", "\n") })
  await fc.assert(
    fc.asyncProperty(text, text, fc.array(fc.nat()), async (first, second, cuts) => {
      const output = new MarkedOutput("\0mark")
      const seen = ["", ""]
      const whole = `${first}\0mark${second}`
      const reading = output.read((part) => (seen[0] += part))
      for (const [start, end] of chunksOf(whole.length, cuts)) output.write(whole.slice(start, end))
      await reading
      const next = output.read((part) => (seen[1] += part))
      output.write("\0mark")
      await next
      expect(seen).toEqual([first, second])
    }),
    seeded,
  )
})

test("lines are decoded the same in every encoding, wherever the pipe cuts them", async () => {
  const utf32 = (text: string) => Buffer.from(Uint32Array.from(text, (letter) => letter.codePointAt(0)!).buffer)
  const encode = fc.constantFrom<(text: string) => Buffer>(
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
    utf32,
    (text) => utf32(text).swap32(),
  )
  const line = fc.string({ unit: fc.constantFrom("a", "é", "😀", " ") })
  await fc.assert(
    fc.asyncProperty(fc.array(line), encode, fc.array(fc.nat()), async (lines, encoded, cuts) => {
      const bytes = encoded(`\uFEFF${lines.map((text) => `${text}\r\n`).join("")}`)
      const chunks = chunksOf(bytes.length, cuts).map(([start, end]) => bytes.subarray(start, end))
      const read = []
      for await (const text of linesOf(Readable.from(chunks))) read.push(text)
      expect(read).toEqual(lines)
    }),
    seeded,
  )
})

test("jobs run in order, and a caller that leaves cancels only its own", async () => {
  const queue = new Turns()
  const leaving = new AbortController()
  const seen: unknown[] = []
  const job = (name: string) => async (signal: AbortSignal) => {
    await new Promise(setImmediate)
    seen.push([name, signal.aborted])
    if (name === "first") throw new Error("failed")
  }
  const jobs = [queue.add(job("first")), queue.add(job("second"), leaving.signal), queue.add(job("third"))]
  leaving.abort()
  await Promise.allSettled(jobs)
  expect(seen).toEqual([
    ["first", false],
    ["second", true],
    ["third", false],
  ])
})

function generation(target: string, changes: Record<string, object> = {}): any {
  const references = { Core: [], Web: ["Core"], Tool: ["Core"], Tests: ["Core", "Web"] }
  return {
    solution: { target: { path: target }, diagnostics: [] },
    projects: Object.entries(references).map(([name, referenced]) => ({
      state: "compiled",
      runKey: "1",
      ...changes[name],
      project: {
        id: name,
        name,
        path: name,
        isRoot: true,
        isTestProject: name === "Tests",
        references: referenced.map((project) => ({ project })),
      },
    })),
  }
}

test.each([
  ["a solution leaves out its tests", generation("All"), ["Web", "Tool"]],
  ["a named test project is loaded", generation("Tests"), ["Tests"]],
  ["a named project comes without the others", generation("Tool"), ["Tool"]],
  ["what a broken project references is loaded", generation("Tool", { Tool: { state: "failed" } }), ["Core"]],
])("%s", (_name, given, tops) => {
  expect(contentsOf(given).tops.map(({ name }) => name)).toEqual(tops)
})

test("only a change to the session's own projects makes it follow", () => {
  expect(keyOf(generation("All", { Tests: { runKey: "2" } }))).toBe(keyOf(generation("All")))
  expect(keyOf(generation("All", { Tool: { runKey: "2" } }))).not.toBe(keyOf(generation("All")))
})

test("modules that are meant to be qualified stay shut", () => {
  const declared = (name: string, isModule = true, ...attributes: string[]) => ({
    namespace: "My.App",
    name,
    isModule,
    attributes,
  })
  const declarations = [
    declared("Cart"),
    declared("Order", false),
    declared("Order"),
    declared("List"),
    declared("Db", true, "RequireQualifiedAccessAttribute"),
  ]
  expect(opensFor(declarations)).toEqual(["open global.``My``.``App``", "open global.``My``.``App``.``Cart``"])
})

test.each([
  ["10.0.0", "9.0.303"],
  ["2.0.0", "2.0.0-rc.1"],
  ["2.0.0-rc.10", "2.0.0-rc.9"],
])("%s is newer than %s", (newer, older) => {
  expect([isNewer(newer, older), isNewer(older, newer), isNewer(newer, newer)]).toEqual([true, false, false])
})
