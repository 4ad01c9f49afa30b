import { readFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { copyOfExample } from "./example.ts"
import { startNeovim } from "./neovim.ts"

const root = copyOfExample()
const cli = createCli({ cwd: root })
const [bill, menu, billTests] = ["Cafe/Bill.fs", "Cafe/Menu.fs", "Cafe.Tests/BillTests.fs"]
const green = ["10 ✓", "14 ✓", "18 ✓"]
let nvim: ReturnType<typeof startNeovim>

const ex = (...commands: string[]) => nvim.lua("for _, line in ipairs({ ... }) do vim.cmd(line) end", ...commands)
const press = (keys: string) =>
  nvim.lua("vim.api.nvim_feedkeys(vim.api.nvim_replace_termcodes(..., true, false, true), 'mtx', false)", keys)
const expectSeen = (chunk: string, ...values: unknown[]) =>
  expect.poll(() => nvim.lua(chunk, ...values), { timeout: 240_000 })
const expectMarks = (file: string, kind: string) => expectSeen("return marks(...)", file, kind)
const expectPanel = (name: string) =>
  expectSeen("return vim.fn.join(vim.fn.getbufline(..., 1, '$'), '\\n')", `fslive://${name}`)
const expectStatus = () => expectSeen("return require('fslive').status()")
const expectMessage = () => expectSeen("return messages[#messages] or ''")
const choose = (...labels: string[]) => nvim.lua("_G.choices = { ... }", ...labels)

beforeAll(async () => {
  nvim = startNeovim(root, { FSLIVE_HOME: cli.home })
  await nvim.lua("require('fslive').setup({ cmd = { ... } })", process.execPath, join(repository, "bin/fslive.js"))
  await ex(`edit ${billTests}`, `edit ${menu}`, `edit ${bill}`)
})

test("the example opens green", async () => {
  await expectMarks(billTests, "tests").toEqual(green)
  expect(await nvim.lua("return messages")).toEqual([])
})

test("Alt+Enter evaluates the block or the selection, with the names of its module", async () => {
  await ex(`edit ${menu}`)
  await press("15G<M-CR>")
  await expectMarks(menu, "results").toEqual(["15 ⇒ val drinks: Drink list = [Espresso; Latte; Tea]"])
  await press("24G<M-CR>")
  await expectMarks(menu, "results").toContain("25 ⇒ val tryFind: text: string -> Drink option")
  await press('21G0f"vf"<M-CR>')
  await expectMarks(menu, "results").toContain('21 ⇒ val it: string = "tea"')
  await expectPanel("output").toContain('> "tea"\nval it: string = "tea"\n')
})

test("a function that was evaluated again is the one that later blocks call, until a reset", async () => {
  await ex('19s/"espresso"/"ristretto"/', "$put ='    name Espresso // ☕'")
  await expectMarks(menu, "results").toEqual([])
  await press("19G<M-CR>")
  await expectMarks(menu, "results").toEqual(["21 ⇒ val name: drink: Drink -> string"])
  await press("G<M-CR>")
  await expectMarks(menu, "results").toContain('37 ⇒ val it: string = "ristretto"')
  await ex("Fslive reset")
  await expectMessage().toContain("was reset")
  await press("G<M-CR>")
  await expectMarks(menu, "results").toContain('37 ⇒ val it: string = "espresso"')
  await ex("edit!", "Fslive eval-file")
  await expectMarks(menu, "results").toEqual([expect.stringMatching(/^36 ⇒ type Drink = /)])
})

test("an unsaved break turns a test red, with its failure at its line, and the repair green", async () => {
  await ex(`edit ${bill}`, "14s/5/4/")
  await expectMarks(billTests, "tests").toEqual(["10 ✓", "14 ✗", "18 ✓"])
  await expectStatus().toMatch(/^✗ 1 failed, 6 passed/)
  expect(readFileSync(join(root, bill), "utf8")).toContain("Length / 5")
  await ex("Fslive quickfix", "cclose")
  expect(await nvim.lua("return vim.fn.getqflist()")).toMatchObject([
    { lnum: 15, text: expect.stringContaining("four cups are paid in full failed") },
  ])
  await ex("Fslive tests")
  await expectPanel("tests").toMatch(/^Cafe.Tests\n✗ BillTests.four cups are paid in full\n +Assert.Equal/)
  await press("2G<CR>")
  expect(await nvim.lua("return { vim.fn.expand('%:t'), vim.fn.line('.') }")).toEqual(["BillTests.fs", 15])
  await ex(`edit ${bill}`, "14s/4/5/")
  await expectMarks(billTests, "tests").toEqual(green)
  await expectSeen("return #vim.fn.getqflist()").toBe(0)
  await ex("Fslive tests")
})

test("with live tests off, the test at the cursor runs when asked", async () => {
  await ex("Fslive live off")
  await expectMessage().toBe("Tests run only when you ask.")
  await ex("14s/5/4/", `edit ${billTests}`)
  await expectMarks(billTests, "tests").toEqual(["10 ○", "14 ○", "18 ○"])
  await press("13G<Plug>(fslive-test)")
  await expectMessage().toContain("✗ failed")
  await expectMarks(billTests, "tests").toContain("14 ✗")
  await ex(`edit ${bill}`, "14s/4/5/", "Fslive live on")
  await expectMarks(billTests, "tests").toEqual(green)
})

test("coverage marks are those of the command line, and go while a file is unsaved", async () => {
  await ex("Fslive coverage on")
  const { files } = (await cli.json(["coverage"])).value
  const { covered } = files.find(({ file }) => file.endsWith("Bill.fs"))
  await expectMarks(bill, "coverage").toEqual(covered.map((line) => `${line} ▎`))
  await ex("1put =''")
  await expectMarks(bill, "coverage").toEqual([])
  await ex("write")
  await expectMarks(bill, "coverage").toEqual(covered.map((line) => `${line + 1} ▎`))
  await ex("Fslive coverage off")
  await expectMarks(bill, "coverage").toEqual([])
})

test("menus set a policy, create and switch sessions, and replay the history", async () => {
  await choose("integration", "demand")
  await ex("Fslive policies")
  await expectMessage().toBe("integration: demand")
  await choose("New session  (with no project")
  await ex("Fslive new spare")
  await expectStatus().toContain("session spare")
  await ex('Fslive eval printfn "%s" "go"; System.Threading.Thread.Sleep -1')
  await expectPanel("output").toMatch(/\ngo\n$/)
  await ex("Fslive cancel")
  await expectPanel("output").toContain("The evaluation was cancelled.")
  await choose("session 1", '"tea"')
  await ex("Fslive sessions")
  await expectStatus().toMatch(/session 1$/)
  await ex("Fslive history")
  await expectMessage().toBe('val it: string = "tea"')
})

test.runIf(runsLongTests)("the app runs, and a save is patched into it", async () => {
  writeFiles(root, { "Cafe.Web/appsettings.json": '{ "Urls": "http://127.0.0.1:0" }' })
  await ex("Fslive run")
  await expectMessage().toContain("Cafe.Web is running at")
  const [address] = /http:\S+/.exec(await nvim.lua("return messages[#messages]"))!
  await ex("edit Cafe.Web/Program.fs", "%s/Welcome/Hello/", "write")
  await expectStatus().toContain("Cafe.Web patched")
  expect(await (await fetch(address)).text()).toContain("Hello")
  await ex("Fslive stop")
  await expectPanel("output").toMatch(/Now listening on.*was patched in.*Cafe.Web ended/s)
})

test.runIf(runsLongTests)(
  "a server or a daemon that ends is started again, and beside Ionide it gives no errors",
  async () => {
    const pid = "return require('fslive.server').client().rpc.pid or vim.api.nvim_get_proc_children(vim.fn.getpid())[1]"
    const errors = "return #vim.diagnostic.get(0)"
    process.kill(await nvim.lua(pid), "SIGKILL")
    await ex("$put ='let wrong: int = true'")
    await expectSeen(errors).toBeGreaterThan(0)
    const ionide = temporaryFolder({ "lua/ionide/init.lua": "" })
    await nvim.lua("vim.opt.runtimepath:append(...) vim.cmd('doautocmd BufEnter')", ionide)
    await expectSeen("return require('fslive.server').client().config.init_options.testsOnly").toBe(true)
    await expectStatus().toMatch(/✗ \d errors?/)
    expect(await nvim.lua(errors)).toBe(0)
    await cli.stop()
    await expectStatus().toBe("stopped until the next edit")
    await ex("undo")
    await expectStatus().toBe("✓ 7 passed")
    await ex("checkhealth fslive")
    expect((await nvim.lua("return vim.fn.getline(1, '$')")).join("\n")).toMatch(/OK.*server is running.*Another F#/s)
    expect(nvim.complaints()).not.toMatch(/Error|E\d+:/)
  },
)

test("a missing install and a wrong option are explained", async () => {
  nvim = startNeovim(root)
  await expect(nvim.lua("require('fslive').setup({ cmd = 'x' })")).rejects.toThrow('cmd is "x". Give a table.')
  await nvim.lua("require('fslive').setup({ cmd = { 'no-such-fslive' } })")
  await ex(`edit ${bill}`, `edit ${menu}`)
  expect(await nvim.lua("return messages")).toEqual([expect.stringMatching(/cannot find no-such-fslive. Install/)])
})
