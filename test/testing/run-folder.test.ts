import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { createRunFolder } from "../../src/workspace/run-folder.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"

async function setUp() {
  const repository = temporaryFolder({ ".git/HEAD": "", "data/top.txt": "top", "src/T/own.txt": "own" })
  const made = temporaryFolder({
    "layout/T.dll": "laid out",
    "layout/T.pdb": "old symbols",
    "layout/files/data.txt": "data",
    "one/T.dll": "one",
    "two/T.dll": "two",
  })
  const build = (image: string, layoutId = "a"): any => ({
    project: { id: "T", stockOutputDirectory: join(repository, "src/T/bin/Debug/net10.0") },
    layout: { directory: join(made, "layout"), id: layoutId },
    images: [{ assemblyName: "T", path: join(made, image, "T.dll"), id: image }],
  })
  const scratchDirectory = temporaryFolder()
  const target = { path: "", directory: join(repository, "src"), framework: undefined }
  const folder = await createRunFolder({ scratchDirectory, target }, build("one"))
  const read = (path: string) => readFileSync(join(folder.directory, path), "utf8")
  return { repository, made, scratchDirectory, build, folder, read }
}

test("relative paths lead to the repository as it is at the last install", async () => {
  const { repository, build, folder, read } = await setUp()
  expect([read("../../../own.txt"), read("../../../../../data/top.txt")]).toEqual(["own", "top"])
  writeFiles(repository, { "src/T/new.txt": "new" })
  rmSync(join(repository, "src/T/own.txt"))
  await folder.install(build("two"))
  expect(readdirSync(join(folder.directory, "../../..")).toSorted()).toEqual(["bin", "new.txt"])
})

test("neither new images nor what tests write reach the layout", async () => {
  const { made, build, folder, read } = await setUp()
  expect([folder.accepts(build("two")), folder.accepts(build("two", "b"))]).toEqual([true, false])
  await folder.install(build("two"))
  writeFileSync(join(folder.directory, "files/data.txt"), "scribble")
  expect([read("T.dll"), existsSync(join(folder.directory, "T.pdb"))]).toEqual(["two", false])
  const originals = ["layout/T.dll", "one/T.dll", "layout/files/data.txt"]
  expect(originals.map((path) => readFileSync(join(made, path), "utf8"))).toEqual(["laid out", "one", "data"])
})

test("removing the folder leaves the repository whole", async () => {
  const { repository, scratchDirectory, folder } = await setUp()
  const before = readdirSync(repository, { recursive: true })
  await folder.remove()
  expect([readdirSync(repository, { recursive: true }), readdirSync(scratchDirectory)]).toEqual([before, []])
})
