import { readFileSync } from "node:fs"
import { join } from "node:path"
import type { Page } from "playwright-core"
import { afterEach, beforeAll, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { repository, writeFiles } from "../support/folders.ts"
import { startCodeServer } from "./code-server.ts"
import { copyOfExample } from "./example.ts"

const root = copyOfExample()
const cli = createCli({ cwd: root })
const program = { "fslive.path": join(repository, "bin/fslive.js") }
let page: Page
let code: Awaited<ReturnType<typeof startCodeServer>>

const expectShown = (selector: string, text?: string | RegExp) =>
  page.locator(selector, { hasText: text }).first().waitFor()
const expectStatus = (text: string | RegExp) => expectShown('.statusbar-item[id$=".fslive"]', text)
const expectToast = (text: string) => expectShown(".notification-list-item-message", text)
const expectCount = (selector: string) => expect.poll(() => page.locator(selector).count())
const expectGlyphs = (icon: string) => expectCount(`.testing-run-glyph.codicon-testing-${icon}-icon`)
const configure = (settings: object) => writeFiles(code.state, { "Machine/settings.json": JSON.stringify(settings) })

async function choose(text: string) {
  await page.locator(".quick-input-widget .monaco-list-row:visible", { hasText: text }).first().click()
}

async function ask(typed: string) {
  await page.keyboard.press("F1")
  await page.locator(".quick-input-box input").fill(typed)
}

async function command(title: string) {
  await ask(`>${title}`)
  await choose(title)
}

/** Through the Explorer, since this VS Code has no ripgrep for finding files. */
async function open(project: string, file: string) {
  await command("Focus on Folders View")
  const row = (name: string) => page.locator(`.explorer-folders-view .monaco-list-row[aria-label="${name}"]`)
  if ((await row(project).getAttribute("aria-expanded")) === "false") await row(project).click()
  await row(file).dblclick()
  await expectShown(`.monaco-editor.focused[data-uri$="/${file}"]`)
}

async function goTo(line: number, column = 1) {
  await ask(`:${line}:${column}`)
  await choose(`line ${line}`)
}

async function setFreeCupsTo(digit: string) {
  await open("Cafe", "Bill.fs")
  await goTo(14, 38)
  await page.keyboard.press("Shift+ArrowRight")
  await page.keyboard.type(digit)
  await page.keyboard.press("Escape")
}

/** Decorations are drawn by style sheets. */
const expectInline = () =>
  expect.poll(() =>
    page
      .locator('.view-line [class*="ced-"]')
      .evaluateAll((all) =>
        all.map((one) => one.ownerDocument.defaultView.getComputedStyle(one, "::after").content).join(),
      ),
  )

beforeAll(async () => {
  writeFiles(root, { "Cafe.Web/appsettings.json": '{ "Urls": "http://127.0.0.1:0" }' })
  code = await startCodeServer(root, { FSLIVE_HOME: cli.home }, { "fslive.path": "no-such-fslive" })
  page = code.page
})

afterEach(async ({ task }) => {
  await page.screenshot({
    path: join(repository, `node_modules/.cache/vscode-screenshots/${task.name.slice(0, 20)}.png`),
  })
})

test("nothing starts until the folder is trusted, and a missing install is explained", async () => {
  await open("Cafe", "Menu.fs")
  await expectStatus("restricted")
  await command("Manage Workspace Trust")
  await page
    .getByRole("button", { name: /^Trust/ })
    .first()
    .click()
  await expectToast("Cannot find no-such-fslive. Install the npm package")
  await command("Clear All Notifications")
  configure(program)
  await expectStatus("✓ 7 passed")
  page.setDefaultTimeout(60_000)
  expect((await cli.run(["status"])).stdout).toContain("Cafe.slnx")
})

test("Alt+Enter shows the block's result inline and in the output", async () => {
  await open("Cafe", "Menu.fs")
  await goTo(15)
  await page.keyboard.press("Alt+Enter")
  await expectInline().toContain("⇒ val drinks: Drink list = [Espresso; Latte; Tea]")
  await expectShown(".output-view .view-line", /val.drinks/)
})

test("an unsaved break turns a test red at its line", async () => {
  await setFreeCupsTo("4")
  await expectStatus("✗ 1 failed, 6 passed")
  await open("Cafe.Tests", "BillTests.fs")
  await expectGlyphs("failed").toBe(1)
  await expectShown(".squiggly-error")
  expect(readFileSync(join(root, "Cafe/Bill.fs"), "utf8")).toContain("Length / 5")
})

test("the repair turns it green, and the test at the cursor runs", async () => {
  await setFreeCupsTo("5")
  await expectStatus("✓ 7 passed")
  await open("Cafe.Tests", "BillTests.fs")
  await expectGlyphs("passed").toBe(3)
  await goTo(15)
  await command("fslive: Run the Test at the Cursor")
  await expectToast("✓ passed")
})

test("coverage shows as marks, and as VS Code's own", async () => {
  await command("File: Save All Files")
  await open("Cafe", "Bill.fs")
  await command("fslive: Toggle Coverage Marks")
  await expectCount('.view-overlays [class*="TextEditorDecorationType"]').toBeGreaterThan(3)
  await command("Test: Run All Tests with Coverage")
  await expectShown(".explorer-folders-view .monaco-list-row", /Bill.fs.*100%/)
  await expectShown(".coverage-deco-gutter")
})

test("sessions are created and switched in their view, and a policy is set", async () => {
  await command("fslive: New Session")
  await expectShown(".quick-input-message", "A name for the session")
  await page.keyboard.type("spare\n")
  await choose("with no project")
  await expectStatus("session spare")
  await command("Focus on F# Sessions View")
  await expectShown(".customview-tree .monaco-list-row", "session spare")
  await page
    .locator(".customview-tree .monaco-list-row", { hasText: "session 1" })
    .click({ position: { x: 60, y: 10 } })
  await expectStatus("session 1")
  await command("fslive: Evaluate Again from History")
  await choose("let drinks")
  await expectToast("val drinks")
  await command("fslive: Choose When Tests Run")
  await choose("integration")
  await choose("demand")
  await expectToast("integration: demand")
  expect((await cli.json(["policy"])).value.policies.integration).toBe("demand")
})

test("the app runs, and a save is patched into it", async () => {
  await command("fslive: Run the App with Hot Reload")
  await expectToast("Cafe.Web is running at")
  const [address] = /http:\S+/.exec(
    await page.locator(".notification-list-item-message", { hasText: "running at" }).innerText(),
  )!
  await setFreeCupsTo("1")
  await page.keyboard.press("Control+S")
  await expectStatus("Cafe.Web patched")
  expect(await (await fetch(`${address}/bill/tea`)).json()).toMatchObject({ total: 0 })
  await command("fslive: Stop the App")
  await expectToast("Stopped Cafe.Web")
})

test("with live tests off, a continuous run turns them on, and other runs save first", async () => {
  configure({ ...program, "fslive.liveTests": false })
  await expectStatus(/○ \d stale/)
  await setFreeCupsTo("5")
  await command("Test: Start Continuous Run")
  await expectStatus("✓ 7 passed")
  await command("Test: Stop Continuous Run")
  await setFreeCupsTo("4")
  await expectStatus(/○ \d stale/)
  await command("Test: Run All Tests with Coverage")
  await expectStatus("✗ 1 failed, 6 passed")
  await setFreeCupsTo("3")
  await expectStatus("○ 7 stale")
  await page.keyboard.press("Control+;")
  await page.keyboard.press("a")
  await expectStatus("✗ 1 failed, 6 passed")
  await open("Cafe.Tests", "BillTests.fs")
  await expectGlyphs("failed").toBe(1)
})

test("the walkthrough opens", async () => {
  await command("Welcome: Open Walkthrough")
  await choose("Get started with fslive")
  await expectCount(".getting-started-step").toBe(4)
  await page.frameLocator("iframe.webview").frameLocator("#active-frame").getByText("The status bar shows").waitFor()
})

test("beside Ionide it shows no errors of its own, and with no other grammar it colours F#", async () => {
  await command("File: Save All Files")
  configure(program)
  code.addEmptyExtension("Ionide", "Ionide-fsharp")
  code.hideBuiltIn("fsharp")
  await page.reload()
  await expectShown(".explorer-folders-view .monaco-list-row")
  await setFreeCupsTo("true")
  await expectShown(".statusbar-item", "F# (fslive)")
  await expectStatus(/✗ \d errors?/)
  await expectCount(".squiggly-error").toBe(0)
  const colourOf = (text: RegExp) =>
    page.locator(".view-line span span", { hasText: text }).first().getAttribute("class")
  const colours = () => Promise.all([/^let$/, /^true$/, /Change.5/, /freeCups/].map(colourOf))
  await expect.poll(async () => new Set(await colours()).size).toBe(4)
})
