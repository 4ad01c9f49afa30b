import { join } from "node:path"
import { expect, test } from "vitest"
import { bodyStarts, Editor, spreadSites } from "../../bench/edits.ts"
import { median, p95 } from "../../bench/report.ts"
import { temporaryFolder } from "../support/folders.ts"

const source = `module M
let value =
    1
let plain x =
    x // site
let inline inlined x =
    x // inline
let handler: Handler =
    fun next ->
        next // site
let long
    (x: int)
    : int =
    x // site
(*
let commented x =
    x
*)
#if FABLE
let unused x =
    x
#endif
type T() =
    member _.M(x) =
        x // site`.split("\n")

const linesWith = (pattern: RegExp) => source.flatMap((line, index) => (pattern.test(line) ? index : []))

test("edits go only where they change the compiled body of a function", () => {
  expect(bodyStarts(source, false)).toEqual(linesWith(/\/\/ site/))
  expect(bodyStarts(source, true)).toEqual(linesWith(/\/\/ (site|inline)/))
})

test("edits visit every file before any twice, and never repeat a text", () => {
  const names = ["A.fs", "B.fs", "C.fs"]
  const folder = temporaryFolder(Object.fromEntries(names.map((name) => [name, source.join("\r\n")])))
  const files = names.map((name) => join(folder, name))
  const sites = spreadSites(files, (lines) => bodyStarts(lines, false))
  expect(
    sites
      .slice(0, 3)
      .map(({ file }) => file)
      .toSorted(),
  ).toEqual(files)
  const editor = new Editor()
  expect(new Set([...sites, ...sites].map((site) => editor.edit(site))).size).toBe(24)
  expect(sites.map((site) => editor.undo(site)).at(-1)).toBe(source.join("\n"))
})

test("the median and p95 are the usual ones", () => {
  const values = Array.from({ length: 20 }, (_, index) => 20 - index)
  expect([median(values), p95(values), median([3]), p95([3])]).toEqual([10.5, 19, 3, 3])
})
