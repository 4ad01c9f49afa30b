import { symlinkSync, utimesSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { expect, onTestFinished, test, vi } from "vitest"
import { projectsUnder } from "../../src/projects/folders.ts"
import { Disk } from "../../src/workspace/disk.ts"
import { temporaryFolder } from "../support/folders.ts"

test("an old file is read again after a rewrite that keeps its size and its modification time", async () => {
  // A file that was written moments ago is read again in any case.
  vi.setSystemTime(Date.now() + 60_000)
  onTestFinished(() => void vi.useRealTimers())
  const [disk, file] = [new Disk(), join(temporaryFolder(), "A.fs")]
  for (const text of ["one", "two"]) {
    writeFileSync(file, text)
    utimesSync(file, 1000, 1000)
    expect(String(disk.file(file, true).content)).toBe(text)
    // A tick of the file system's clock.
    await delay(20)
  }
})

test("links that lead in circles add nothing to a scan", () => {
  const root = temporaryFolder({ "src/A.fsproj": "" })
  for (const name of ["src/up", "src/around"]) symlinkSync(root, join(root, name), "junction")
  expect(new Disk().list([root]).files).toEqual([join(root, "src/A.fsproj")])
  expect([...projectsUnder(root)]).toEqual([join(root, "src/A.fsproj")])
})
