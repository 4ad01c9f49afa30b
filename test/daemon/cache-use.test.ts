import { readdirSync, utimesSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { noteOwners, noteUse, sweepCache } from "../../src/base/cache-use.ts"
import { temporaryFolder } from "../support/folders.ts"

test("the cache loses what was not used for a month, and sooner the folders of solutions that have gone", async () => {
  const daysUnused = {
    "hosts/old": 31,
    "hosts/recent": 29,
    "hosts/used again": 31,
    "workspaces/old": 31,
    "workspaces/present": 2,
    "workspaces/gone": 2,
    "workspaces/just gone": 0.5,
    "exports/old": 400,
  }
  const cache = temporaryFolder(Object.fromEntries(Object.keys(daysUnused).map((name) => [`${name}/file`, ""])))
  for (const name of ["old", "present"]) noteOwners(join(cache, "workspaces", name), [cache])
  for (const name of ["gone", "just gone"]) noteOwners(join(cache, "workspaces", name), [cache, join(cache, "A.slnx")])
  for (const [name, days] of Object.entries(daysUnused))
    utimesSync(join(cache, name), 0, new Date(Date.now() - days * 86_400_000))
  noteUse(join(cache, "hosts/used again"))

  await sweepCache(cache)
  expect(["hosts", "workspaces", "exports"].map((kind) => readdirSync(join(cache, kind)).toSorted())).toEqual([
    ["recent", "used again"],
    ["just gone", "present"],
    ["old"],
  ])
})
