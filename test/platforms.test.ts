// What Windows and macOS do differently, as far as any system can show it. A link stands for another spelling of a name.
import { symlinkSync } from "node:fs"
import { delimiter, join } from "node:path"
import { pathToFileURL } from "node:url"
import { expect, test, vi } from "vitest"
import { overlaid, variableIn } from "../src/base/environment.ts"
import { foldersOn, isSameFile, programIn } from "../src/base/file-names.ts"
import { placeAt } from "../src/mcp/places.ts"
import { findTarget } from "../src/projects/discover.ts"
import { chooseApp } from "../src/reload/app-choice.ts"
import { Disk } from "../src/workspace/disk.ts"
import { temporaryFolder } from "./support/folders.ts"

vi.mock(import("../src/base/stamps.ts"), async (original) => {
  const stamps = await original()
  // As on NTFS, where neighbouring numbers round to one double.
  const statOf = (path: string) => {
    const stats = stamps.statOf(path)
    return stats && Object.assign(stats, { ino: 2 ** 60 })
  }
  return { ...stamps, statOf }
})

const root = temporaryFolder({
  "All.slnx": '<Solution><Project Path="link/App.fsproj" /></Solution>',
  "App/App.fsproj": "",
  "App/Café.fs": "",
  "Tool/Café.fs": "",
})
const [app, link] = [join(root, "App"), join(root, "link")]
symlinkSync(app, link, "junction")

test("a file is the same in another case or Unicode form only where the file system says so", () => {
  const spelled = join(app, "cafe\u0301.fs")
  if (process.platform !== "darwin") symlinkSync("Café.fs", spelled)
  expect(isSameFile(spelled, join(link, "Café.fs"))).toBe(true)
  expect(isSameFile(spelled, join(root, "Tool/Café.fs"))).toBe(false)
})

test("a project finds the solution that lists it in another spelling", async () => {
  expect((await findTarget({ directory: app }))?.path).toBe(join(root, "All.slnx"))
})

test("the app is that of the folder, however the folder is spelled", () => {
  const projects = [app, join(root, "Tool")].map((directory) => ({
    directory,
    path: directory,
    isRoot: true,
    isExecutable: true,
  }))
  expect(chooseApp({ projects, target: { path: root } } as any, link)).toBe(projects[0])
})

test("an agent's directory is one place in every spelling, and as an address", () => {
  for (const given of [link, pathToFileURL(link).href]) expect(placeAt(given, undefined)).toEqual({ directory: app })
})

test("folders whose numbers are too large to tell apart are all listed", () => {
  expect(new Disk().list([root]).files).toContain(join(root, "Tool/Café.fs"))
})

test("where variables ignore case, the later spelling wins", () => {
  expect(overlaid({ PATH: undefined, Home: "a" }, { Path: "b" }, true)).toEqual({ Path: "b", Home: "a" })
  expect(overlaid({ PATH: "a" }, { Path: "b" }, false)).toEqual({ PATH: "a", Path: "b" })
  expect([true, false].map((folds) => variableIn({ Path: "b" }, "PATH", folds))).toEqual(["b", undefined])
})

test("a program is found in a quoted folder of PATH, and a folder of its name is passed over", () => {
  const name = process.platform === "win32" ? "dotnet.exe" : "dotnet"
  const folder = temporaryFolder({ [`share/${name}/sdk`]: "", [`my bin/${name}`]: "" })
  const path = [join(folder, "share"), "", `"${join(folder, "my bin")}"`].join(delimiter)
  expect(programIn(foldersOn(path), "dotnet")).toBe(join(folder, "my bin", name))
})
