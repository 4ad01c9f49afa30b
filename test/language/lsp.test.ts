import { readFileSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { createCli, runProcess, withoutStandbys } from "../support/cli.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { temporarySolution } from "../support/solution.ts"
import { startEditor } from "./editor.ts"
import { garden, plants } from "./garden.ts"

const { tools } = JSON.parse(readFileSync(join(repository, ".config/dotnet-tools.json"), "utf8"))
const root = temporarySolution({
  ...garden,
  ".config/dotnet-tools.json": JSON.stringify({ version: 1, isRoot: true, tools: { fantomas: tools.fantomas } }),
})
// A link stands for a name that the project file spells in another case, which Windows and macOS allow.
if (process.platform === "linux") symlinkSync("Checks.fs", join(root, "Tests/checks.fs"))
writeFiles(root, { "Tests/Tests.fsproj": garden["Tests/Tests.fsproj"].replace("Checks.fs", "checks.fs") })
const cli = createCli({ cwd: root, env: withoutStandbys })
const [lib, checks] = ["Lib é/Plants.fs", "Tests/Checks.fs"]
const green = "✓ passed,✓ passed"
let editor: Awaited<ReturnType<typeof startEditor>>

beforeAll(async () => {
  editor = await startEditor(cli, root)
  await editor.open(lib)
  await editor.open(checks)
  await editor.until(async () => (await editor.lenses(checks)) === green)
})

const codesIn = (file: string) =>
  editor
    .problemsIn(file)
    .map(({ code }) => code)
    .join()

test("unsaved text turns a test red at its line, and its repair green, while the disk stays green", async () => {
  await editor.replace(lib, "Height + by", "Height + by * by")
  expect(await editor.lenses(checks)).not.toContain("✓")
  await editor.until(async () => (await editor.lenses(checks)) === "✗ failed,✓ passed")
  expect(editor.problemsIn(checks)).toMatchObject([{ source: "tests", range: { start: { line: 11 } } }])
  expect((await cli.run(["test"])).code).toBe(0)
  await editor.replace(lib, " * by", "")
  await editor.until(async () => (await editor.lenses(checks)) === green)
  expect(editor.problemsIn(checks)).toEqual([])
})

test("a misspelt name is placed right after an emoji in a CRLF file, and has a fix", async () => {
  await editor.replace(checks, "|> grow", "|> groww")
  await editor.until(() => codesIn(checks) === "FS0039")
  const diagnostics = editor.problemsIn(checks)
  const { range } = diagnostics[0]
  expect(range).toEqual({ start: editor.positionOf(checks, "‸groww"), end: editor.positionOf(checks, "groww‸") })
  const actions = await editor.request("codeAction", checks, { range, context: { diagnostics } })
  await editor.apply(
    checks,
    actions.find(({ title }: any) => title === "Change to grow").edit.changes[editor.uriOf(checks)],
  )
  await editor.until(() => codesIn(checks) === "")
})

test("a missing open has a fix", async () => {
  await editor.replace(checks, "let size =", "let built = StringBuilder()\r\nlet size =")
  await editor.until(() => codesIn(checks) === "FS0039")
  const diagnostics = editor.problemsIn(checks)
  const [action] = await editor.request("codeAction", checks, { range: diagnostics[0].range, context: { diagnostics } })
  await editor.apply(checks, action.edit.changes[editor.uriOf(checks)])
  expect(editor.textOf(checks)).toContain("open Xunit\r\nopen System.Text\r\n")
  await editor.until(() => codesIn(checks) === "")
  await editor.close(checks)
  await editor.open(checks)
})

test("an open file's type error shows although another file has a syntax error", async () => {
  await editor.replace(checks, "1 +++ 2", '1 +++ "2"')
  await editor.replace(lib, "a + b + 1", "a + b + (")
  await editor.until(() => codesIn(lib) && codesIn(checks) === "FS0001")
  expect(editor.problemsIn(checks)[0].range.start).toEqual(editor.positionOf(checks, '‸"2"'))
  await editor.replace(lib, "a + b + (", "a + b + 1")
  await editor.replace(checks, '"2"', "2")
  await editor.until(() => !codesIn(lib) && !codesIn(checks))
})

test("completion and signature help work on a line that is half typed", async () => {
  await editor.replace(lib, "    { plant with", "    plant.\n    { plant with")
  const items = await editor.requestAt("completion", lib, "    plant.‸\n")
  expect(items.map(({ label }: any) => label)).toEqual(expect.arrayContaining(["Height", "Name"]))
  const resolved = await editor.connection.sendRequest<any>(
    "completionItem/resolve",
    items.find(({ label }: any) => label === "Height"),
  )
  expect(resolved.documentation.value).toContain("Height: int")
  await editor.replace(lib, "    plant.\n", "")
  expect(await editor.requestAt("completion", lib, "Something‸ that")).toEqual([])
  expect(await editor.requestAt("completion", checks, '"🌹‸ é"')).toEqual([])

  await editor.replace(checks, "|> grow 2", "|> grow 2 ")
  const curried = await editor.requestAt("signatureHelp", checks, "grow 2 ‸")
  expect(curried).toMatchObject({
    signatures: [{ label: "grow (by: int) (plant: Plant) : Plant" }],
    activeParameter: 1,
  })
  await editor.replace(checks, "grow 2 ", "grow 2")
  const method = await editor.requestAt("signatureHelp", checks, "Equal(5, ‸rose")
  expect([method.activeParameter, method.signatures.length > 5]).toEqual([1, true])
})

test("hover, definition, references and highlights agree on a symbol", async () => {
  const ask = (method: string, more = {}) => editor.requestAt(method, checks, "|> g‸row", more)
  const range = { start: editor.positionOf(checks, "|> ‸grow"), end: editor.positionOf(checks, "|> grow‸") }
  expect(await ask("hover")).toMatchObject({
    range,
    contents: { value: expect.stringContaining("Makes a plant taller.") },
  })
  expect(await ask("definition")).toMatchObject([
    { uri: editor.uriOf(lib), range: { start: editor.positionOf(lib, "let ‸grow") } },
  ])
  expect(await ask("references", { context: { includeDeclaration: false } })).toHaveLength(2)
  expect(await ask("documentHighlight")).toEqual([{ range, kind: 2 }])
  expect(await editor.request("hover", checks, { position: { line: 1, character: 0 } })).toBeNull()
})

test.each([
  ["Height", "Size in cm"],
  ["Water", "Soak"],
  ["Tall", "Lofty"],
  ["Pot", "Tub"],
])("renaming %s to %s leaves the tests green", async (old, newName) => {
  const beds = "Lib é/Beds.fs"
  await editor.open(beds, readFileSync(join(root, beds), "utf16le").slice(1))
  const { changes } = await editor.requestAt("rename", checks, old === "Water" ? ".‸Water" : `‸${old}`, { newName })
  for (const file of [lib, beds, checks]) await editor.apply(file, changes[editor.uriOf(file)] ?? [])
  expect([lib, beds, checks].filter((file) => new RegExp(`\\b${old}\\b`).test(editor.textOf(file)))).toEqual([])
  await editor.until(async () => codesIn(lib) + codesIn(checks) || (await editor.lenses(checks)) === green)
  expect(codesIn(lib) + codesIn(checks)).toBe("")
  for (const file of [lib, beds, checks]) await editor.close(file)
  for (const file of [lib, checks]) await editor.open(file)
})

test("symbols, tokens, hints and folds describe the file", async () => {
  const [{ children }] = await editor.request("documentSymbol", lib)
  expect(children.find(({ name }: any) => name === "grow")).toMatchObject({
    selectionRange: { start: editor.positionOf(lib, "let ‸grow") },
  })
  const found = await editor.connection.sendRequest<any>("workspace/symbol", { query: "grw" })
  expect(found.map(({ name }: any) => name)).toEqual(["grow", "grows"])

  const { data } = await editor.request("semanticTokens/full", checks)
  const [lines, tokens] = [editor.textOf(checks).split("\n"), new Set<string>()]
  for (let [index, line, start] = [0, 0, 0]; index < data.length; index += 5) {
    line += data[index]
    start = (data[index] ? 0 : start) + data[index + 1]
    const type = editor.capabilities.semanticTokensProvider.legend.tokenTypes[data[index + 3]]
    tokens.add(`${type} ${lines[line]!.slice(start, start + data[index + 2])}`)
  }
  const expected = [
    "function grow",
    "variable grow",
    "property Height",
    "class Pot",
    "enumMember Spring",
    "method Fill",
  ]
  expect([...tokens]).toEqual(expect.arrayContaining(expected))

  const start = editor.positionOf(lib, "‸let grow")
  const hints = await editor.request("inlayHint", lib, { range: { start, end: start } })
  expect(hints.map(({ label }: any) => label)).toEqual([": int", ": Plant", "-> Plant"])
  expect(await editor.request("foldingRange", lib)).toContainEqual({ startLine: start.line, endLine: start.line + 2 })
})

test("a script is checked and formatted from its unsaved text, and a stray file says why it is not", async () => {
  await runProcess("dotnet", ["tool", "restore"], { cwd: root })
  const script = "scripts/main.fsx"
  await editor.open(script, '#load "helper.fsx"\n\nlet   four=Helper.twice   "2"\n')
  await editor.open("Stray.fs")
  await editor.until(() => codesIn(script) === "FS0001" && editor.problemsIn("Stray.fs").length > 0)
  expect(editor.problemsIn("Stray.fs")[0].message).toContain("Add it to a project")
  await editor.apply(
    script,
    await editor.request("formatting", script, { options: { tabSize: 4, insertSpaces: true } }),
  )
  expect(editor.textOf(script)).toBe('#load "helper.fsx"\n\nlet four = Helper.twice "2"\n')
  await editor.close(script)
  await editor.close("Stray.fs")
  await editor.until(() => codesIn(script) === "")
})

test("commands evaluate a selection and run a test", async () => {
  const run = (command: string, target: object) =>
    editor.connection.sendRequest<any>("workspace/executeCommand", { command, arguments: [target] })
  const range = { start: editor.positionOf(checks, "‸Garden.Beds.hidden"), end: editor.positionOf(checks, "hidden‸") }
  await run("fslive.evaluate", { uri: editor.uriOf(checks), range })
  expect(editor.messages.at(-1)).toBe("val it: int = 1")
  await editor.until(async () => (await editor.lenses(checks)) === green)
  const [{ command }] = await editor.request("codeLens", checks)
  expect(await run(command.command, command.arguments[0])).toMatchObject({ ok: true, ran: 1 })
  await expect(run("fslive.evaluate", {})).rejects.toThrow("a file's uri")
})

test("a plain editor gets the plain forms, at the addresses by which it knows the files", async () => {
  const link = join(temporaryFolder(), "link")
  symlinkSync(root, link, "junction")
  const plain = await startEditor(cli, link, [], {})
  const elsewhere = { uri: "file://server/share/A.fsx", languageId: "fsharp", version: 1, text: "" }
  await plain.connection.sendNotification("textDocument/didOpen", { textDocument: elsewhere })
  await plain.open(checks)
  const ask = (method: string) => plain.requestAt(method, checks, "|> g‸row")
  expect(await ask("definition")).toMatchObject([{ uri: plain.uriOf(lib) }])
  expect((await ask("hover")).contents).toEqual({ kind: "plaintext", value: expect.stringMatching(/^val grow/) })
  expect(await ask("documentSymbol")).toContainEqual(
    expect.objectContaining({ name: "rose", containerName: "Checks", location: expect.anything() }),
  )
  const { signatures } = await plain.requestAt("signatureHelp", checks, "|> grow ‸2")
  expect([signatures[0].parameters[0].label, plain.capabilities.renameProvider]).toEqual(["(by: int)", true])
  await plain.exit()
})

test("a plugin's problems show beside the compiler's, and go when it does", async () => {
  const rule = readFileSync(join(repository, "examples/plugins/no-catch-all.ts"))
  writeFiles(root, { "rule.ts": rule, "fslive.json": '{ "plugins": ["./rule.ts"] }' })
  await editor.close(lib)
  writeFiles(root, { [lib]: `${plants}let safe () = try 1 with _ -> 0\n` })
  await editor.until(() => codesIn(lib) === "CATCH01")
  expect(editor.problemsIn(lib)).toMatchObject([{ source: "no-catch-all", severity: 2 }])
  writeFiles(root, { "fslive.json": "{}" })
  await editor.until(() => codesIn(lib) === "")
})

test("beside another server it shows only tests, and follows saves made elsewhere", async () => {
  expect(await editor.exit()).toBe(0)
  editor = await startEditor(cli, root, ["--tests-only"])
  expect(
    Object.keys(editor.capabilities)
      .filter((name) => name.endsWith("Provider"))
      .toSorted(),
  ).toEqual(["codeActionProvider", "codeLensProvider", "executeCommandProvider"])
  await editor.open(checks)
  await editor.until(async () => (await editor.lenses(checks)) === green)
  writeFiles(root, {
    [lib]: `${plants.replace("Height + by", "Height + by * by")}let warns () = match 1 with 1 -> ()\n`,
  })
  await editor.until(async () => (await editor.lenses(checks)) === "✗ failed,✓ passed")
  expect(editor.problemsIn(lib)).toEqual([])
})
