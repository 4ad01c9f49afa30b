import { mkdirSync, readFileSync, renameSync, rmSync, statSync, symlinkSync, utimesSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { projectFile } from "../support/solution.ts"

const uses = (name: string, module = "First") => `module ${module}\n\nlet value = ${name}\n`
const clean = { "src/First.fs": uses("1"), "src/Second.fs": uses("2", "Second") }
const root = join(temporaryFolder(), "mon café")
writeFiles(root, { "Lib.fsproj": projectFile({ sources: Object.keys(clean) }), ...clean })
symlinkSync(root, join(root, "src/loop"), "junction")
const first = join(root, "src/First.fs")
const cli = createCli({ cwd: root })
const listening = new AbortController()
const generations: any[] = []

beforeAll(async () => {
  await cli.run(["check"])
  const { url, tokenFile } = (await cli.json(["status"])).value
  const headers = { Authorization: `Bearer ${readFileSync(tokenFile, "utf8").trim()}` }
  const { body } = await fetch(`${url}/events`, { headers, signal: listening.signal })
  void (async () => {
    let pending = ""
    for await (const text of body!.pipeThrough(new TextDecoderStream())) {
      const lines = (pending + text).split("\n")
      pending = lines.pop()!
      const events = lines.filter((line) => line.startsWith("data:")).map((line) => JSON.parse(line.slice(5)))
      generations.push(...events.filter(({ type }) => type === "generation"))
    }
  })().catch(() => {})
})

afterAll(() => listening.abort())

/** What the event stream has reported last, without any command. */
const lastError = () => generations.at(-1)?.diagnostics[0]?.message

test("a plain save", async () => {
  writeFileSync(first, uses("plain"))
  await expect.poll(lastError).toContain("'plain'")
  expect(generations.at(-1)).toMatchObject({ ok: false, changedFiles: [first] })
})

test("saves by rename, one after another", async () => {
  for (const name of ["renamed", "again"]) {
    writeFileSync(`${first}.tmp`, uses(name))
    renameSync(`${first}.tmp`, first)
    await expect.poll(lastError).toContain(`'${name}'`)
  }
})

test("a rewrite that keeps the size and the modification time", async () => {
  const { atime, mtime } = statSync(first)
  writeFileSync(first, uses("aGain"))
  utimesSync(first, atime, mtime)
  await expect.poll(lastError).toContain("'aGain'")
})

test("a folder that is removed and made again", async () => {
  rmSync(join(root, "src"), { recursive: true })
  await expect.poll(() => generations.at(-1)?.diagnostics[0]?.code).toBe("FS0225")
  mkdirSync(join(root, "src"))
  writeFiles(root, { ...clean, "src/First.fs": uses("remade") })
  await expect.poll(lastError).toContain("'remade'")
  writeFileSync(first, uses("watchedStill"))
  await expect.poll(lastError).toContain("'watchedStill'")
})

test("a burst of saves is one generation", async () => {
  const before = generations.length
  for (let save = 0; save <= 30; save++) writeFileSync(first, uses(`burst${save}`))
  await expect.poll(lastError).toContain("'burst30'")
  expect(generations.length - before).toBeLessThanOrEqual(2)
})

test.each([
  ["a byte-order mark and CRLF", (text: string) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le")],
])("a file saved with %s", async (_, encode) => {
  writeFileSync(first, encode(uses("crème")))
  const { value } = await cli.json(["check"])
  expect(value.diagnostics).toMatchObject([
    { line: 3, column: 13, endColumn: 18, message: expect.stringContaining("'crème'") },
  ])
})

test("check FILE gives that file's diagnostics, or the errors that kept it from being checked", async () => {
  writeFileSync(first, uses("missing"))
  expect(await cli.json(["check", "src/Second.fs"])).toMatchObject({ code: 0, value: { ok: true, diagnostics: [] } })
  writeFileSync(first, uses("("))
  expect(await cli.json(["check", "src/Second.fs"])).toMatchObject({ code: 1, value: { ok: false } })
  expect(await cli.run(["check", "src/Third.fs"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no file"),
  })
})

test("with --no-watch a save waits for the next command", async () => {
  writeFiles(root, clean)
  const { generation } = (await cli.json(["check", "--no-watch"])).value
  writeFileSync(first, uses("unseen"))
  // A whole command goes by, in which a watcher would have made a generation.
  expect((await cli.json(["status"])).value.workspaces[0].generation).toBe(generation)
  writeFileSync(first, uses("seen"))
  expect((await cli.json(["check"])).value).toMatchObject({ generation: generation + 1, ok: false })
})
