// One daemon, with both UIs open on it throughout, so each test also shows that they stay in step.
import { once } from "node:events"
import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { join } from "node:path"
import type { Page } from "playwright-core"
import { beforeAll, expect, test } from "vitest"
import { launchChromium } from "../../bench/ui/chromium.ts"
import { createCli } from "../support/cli.ts"
import { afterFile, repository, temporaryFolder } from "../support/folders.ts"
import { openTerminal, type Terminal } from "./terminal.ts"

const cwd = join(temporaryFolder(), "mon café")
cpSync(join(repository, "examples"), cwd, { recursive: true, filter: (path) => !/[\\/](bin|obj|plugins)$/.test(path) })
const bill = join(cwd, "Cafe/Bill.fs")
appendFileSync(join(cwd, "Cafe.Tests/MenuTests.fs"), "\n[<Fact>]\nlet ``<img src=x onerror=alert(1)> 茶`` () = ()\n")

/** Another program on another port of this machine. Nothing may reach it. */
const heardByNeighbour: string[] = []
const neighbour = createServer((request, response) => (heardByNeighbour.push(request.url!), response.end()))
const portOf = async (server) => (
  await once(server.listen(0, "127.0.0.1"), "listening"),
  (server.address() as AddressInfo).port
)
const neighbourUrl = `http://127.0.0.1:${await portOf(neighbour)}`
afterFile(() => neighbour.close())

// A page can find a restarted daemon only on the same port.
const placeholder = createServer()
const port = await portOf(placeholder)
placeholder.close()
const env = {
  FSLIVE_HOME: temporaryFolder(),
  FSLIVE_PORT: String(port),
  FSLIVE_STANDBYS: "0",
  ASPNETCORE_URLS: "http://127.0.0.1:0",
}
const cli = createCli({ cwd, env })

let terminal: Terminal
let page: Page
let link: string
const complaints: string[] = []
const requests: string[] = []

beforeAll(async () => {
  terminal = openTerminal(["--both"], { cwd, env: { ...env, BROWSER: "none" }, width: 170 })
  const browser = await launchChromium()
  afterFile(() => browser.close())
  page = await (await browser.newContext({ viewport: { width: 1280, height: 800 } })).newPage()
  page.setDefaultTimeout(60_000)
  page.on("pageerror", ({ message }) => complaints.push(message))
  page.on("dialog", (dialog) => complaints.push(dialog.message()))
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && complaints.push(message.text()))
  page.on("request", (request) => requests.push(request.url()))
  await terminal.shows(/\/ui\/#\S{32}/)
  link = /http:\S+/.exec(terminal.screen())![0]
  await page.goto(link)
})

const pane = (name: string) => page.locator(`[data-pane=${name}]`)
const expectInPage = (selector: string, wanted: string | RegExp) =>
  expect
    .poll(async () => (await page.locator(selector).allInnerTexts()).join("\n").replace(/\s+/g, " "), {
      interval: 100,
      timeout: 60_000,
    })
    .toMatch(wanted)
const expectSignal = (wanted: RegExp) => Promise.all([terminal.shows(wanted), expectInPage(".verdict", wanted)])
const draft = () => page.locator(".cm-content").innerText()

async function press(...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key)
}

async function evaluateInPage(code: string) {
  await page.locator(".cm-content").click()
  await page.keyboard.insertText(code)
  await press("Alt+Enter")
}

function edit(before: string, after: string) {
  const text = readFileSync(bill, "utf8")
  expect(text).toContain(before)
  writeFileSync(bill, text.replace(before, after))
}

test("both load, and a test's name is text", async () => {
  await terminal.shows(/PASS +8 passed/, 280_000)
  await terminal.shows("<img src=x onerror=alert(1)> 茶")
  await press("End")
  await expectInPage("[data-pane=tests]", "<img src=x onerror=alert(1)> 茶")
  expect(await page.locator("img[src]").count()).toBe(0)
  expect(await page.title()).toBe("8 passed · Cafe.slnx · fslive")
})

test("the link is used up, and leaves nothing in the address, the history or a cookie", async () => {
  expect(page.url()).toBe(`http://127.0.0.1:${port}/ui/`)
  expect(await page.evaluate("navigation.entries().map(({ url }) => url).join()")).not.toContain("#")
  expect(await page.context().cookies()).toEqual([])
  const second = await page.context().newPage()
  await second.goto(link)
  expect(await second.getByRole("alert").innerText()).toContain("has been used")
  await second.close()
})

test("the terminal's editor completes, checks, gives types and evaluates", async () => {
  terminal.type("e")
  terminal.type("let cups n =\rList.replicate n { Drink = Tea; Size = Small }")
  await terminal.shows(/let cups n = .*\n.*│ {5}List.replicate/)
  terminal.press("M-Enter")
  await terminal.shows("val cups: n: int -> Cup list")
  terminal.type("Bill.disc")
  await terminal.shows(/discount +method/)
  terminal.press("Tab")
  await terminal.shows("val discount: cups: Cup list -> decimal")
  terminal.type(" 5")
  await terminal.shows("1:15 This expression was expected to have type")
  terminal.press("BSpace")
  terminal.type("(cups 5)")
  terminal.press("C-j")
  await terminal.shows("val it: decimal = 2.00M")
  await expectInPage("[data-pane=output]", "Bill.discount (cups 5) val it: decimal = 2.00M")

  // The value shows before the evaluation has ended, and until then Ctrl+C cancels it.
  await terminal.shows(/^(?![^]*Ctrl\+C cancel)/)
  terminal.press("C-r")
  terminal.type("replic")
  await terminal.shows(/›let cups n = List.replicate/)
  terminal.press("Enter", "C-c")
  await terminal.shows("Type F#")
})

test("output streams, cannot command the terminal, and Ctrl+C cancels", async () => {
  terminal.evaluate(
    'printfn "\\027]2;taken\\007\\027[?1049l\\027[31m%s" "<b>early</b>"\nSystem.Threading.Thread.Sleep -1',
  )
  await terminal.shows("\\x1b]2;taken\\x07\\x1b[?1049l<b>early</b>")
  await expectInPage("[data-pane=output]", "1049l<b>early</b>")
  expect(terminal.ask("#{alternate_on} #{pane_title}")).toMatch(/^1 (?!taken)/)
  terminal.press("C-c")
  await terminal.shows("The evaluation was cancelled")
  terminal.evaluate('let fine = 1\nfailwith "no milk" + fine')
  await terminal.shows(/System.Exception: no milk[^]* 2 │ failwith "no milk"/)
})

test("the page's editor completes and checks, and values become tables, plots and trees", async () => {
  await press("e")
  await page.keyboard.type("Menu.dri")
  await expectInPage(".menu", "drinks")
  await press("Tab")
  await page.keyboard.type(" + 1")
  await expectInPage(".assistance", /1:\d+ The type/)
  expect(await page.locator(".wrong").count()).toBeGreaterThan(0)
  await press("Control+c")

  await evaluateInPage("cups 2")
  await expectInPage("table", "Drink Size Tea Small Tea Small")
  await evaluateInPage("[ 1.0; 4.0; 9.0 ]")
  await expectInPage("[data-pane=output]", "[1; 4; 9]")
  expect(await page.locator(".plot circle").count()).toBe(3)
  await evaluateInPage('{| Order = [ "<script>alert(1)</script>" ] |}')
  await page.locator("summary", { hasText: /^Order/ }).press("Enter")
  await expectInPage(".leaf", '0 "<script>alert(1)</script>"')
  await terminal.shows('["<script>alert(1)</script>"]')
  expect(complaints).toEqual([])
  expect(requests.filter((url) => !url.startsWith(`http://127.0.0.1:${port}/ui/`))).toEqual([])
})

test("markup that is asked for is drawn in a frame that runs nothing and reaches nothing", async () => {
  const tricks = `<img src='${neighbourUrl}/a' onerror='document.body.remove()'><meta http-equiv=refresh content='0;${neighbourUrl}/b'><style>@import '${neighbourUrl}/c';</style><a href='${neighbourUrl}/d'>go</a>`
  await evaluateInPage(`{| Html = "<h1 style='color:red'>Menu</h1>${tricks}" |}`)
  const frame = page.frameLocator("iframe")
  await frame.getByText("go").click()
  expect(await frame.locator("h1").evaluate((element) => [getComputedStyle(element).color, origin])).toEqual([
    "rgb(255, 0, 0)",
    "null",
  ])
  await evaluateInPage(`Map [ "Html", "<h1>Not asked for</h1>" ]`)
  await expectInPage(".leaf", "<h1>Not asked for</h1>")
  expect([await page.locator("iframe").count(), heardByNeighbour]).toEqual([1, []])
})

test("a save turns both red, reloads the app, and its fix turns both green", async () => {
  await terminal.leaveEditor()
  terminal.press("4", "Enter")
  await terminal.shows(/● Cafe.Web +http:[^]*Application started/)
  const url = /Cafe.Web +(http:\S+)/.exec(terminal.screen())![1]
  const discount = async () => (await (await fetch(`${url}/bill/tea,tea,tea,tea`)).json()).discount
  expect(await discount()).toBe(0)

  edit("Length / 5", "Length / 4")
  await expectSignal(/FAIL +1 failed, 7 passed/)
  await terminal.shows(/Last save: patched in/)
  expect(await discount()).toBe(2)
  expect((await cli.run(["eval", "Bill.discount (cups 4)"])).stdout).toContain("val it: decimal = 2.00M")
  terminal.press("1")
  await terminal.shows(/BillTests .*\n│› +✗ four cups[^]*Expected +│ Actual.*\n│ 13.60 +│ 10.20[^]*›15 │ +Assert.Equal/)
  await press("Escape", "v")
  await expectInPage(".line.covered", "cups.Length / 4")
  await expectInPage(".pair", "Expected Actual 13.60 10.20")
  await press("1", "j", "k", "Enter")
  await expectInPage(".line.faulty", /✗ 15 Assert.Equal\(13.60m/)
  await expect.poll(() => page.locator(".save").first().locator(".phase.reload").count()).toBe(1)

  edit("Length / 4", 'Length / "4"')
  await expectSignal(/FAIL +\d errors?/)
  await terminal.shows(/Cafe\/Bill.fs:14 [^]*›14 │ +let freeCups = cups.Length \/ "4"/)
  await expectInPage("[data-pane=detail]", /FS0001.*cups.Length \/ "4"/)

  edit('Length / "4"', "Length / 5")
  await expectSignal(/PASS +8 passed/)
  await press("4")
  await expectInPage("[data-pane=detail]", /Application started.*Last save: patched/)
  expect(await discount()).toBe(0)
  await press("x")
  terminal.press("4")
  await terminal.shows(/Cafe.Web +stopped/)
})

test("a policy that holds tests back is not green, and they can be filtered and run", async () => {
  await press("5", "j", "Enter")
  await expectInPage("[data-pane=policies]", "unit save")
  terminal.press("5")
  await terminal.shows(/unit +save/)
  terminal.press("j", "Enter")
  await expectInPage("[data-pane=policies]", "unit demand")
  edit("Length / 5", "Length / List.max [ 5 ]")
  await expectSignal(/STALE +5 passed, 3 stale/)
  terminal.type("1/four\r")
  await terminal.shows(/four cups.*held: demand[^]*\/four {2}1 of 3/)
  terminal.press("End", "r")
  await expectSignal(/STALE +6 passed, 2 stale/)
  await press("d")
  await expectSignal(/PASS +8 passed/)
})

test("both come back after a restart, with what was typed", async () => {
  terminal.type("e1 + ")
  await press("e")
  await page.keyboard.insertText("cups 3 |> List.length")
  await cli.stop()
  await expectSignal(/OFFLINE/)
  terminal.type("41")
  await cli.run(["session", "list"])
  await expectSignal(/PASS +8 passed/)
  terminal.press("M-Enter")
  await expectInPage(".status", "session 1 ready")
  await page.reload()
  await expectInPage("[data-pane=output]", "val it: int = 42")
  expect(await draft()).toBe("cups 3 |> List.length")
  await press("Alt+Enter")
  await terminal.shows("val it: int = 3")
})

test("sessions are made, switched, reset and stopped", async () => {
  await press("3", "n")
  await page.keyboard.type("side")
  await press("Enter")
  await terminal.shows("session side ready")
  await terminal.leaveEditor()
  terminal.press("3", "r")
  await terminal.shows("Reset session 2")
  terminal.press("n", "x", "y")
  await expectInPage("[data-pane=sessions]", /^(?!.*side)/)
  await press("Enter")
  await expectInPage("[data-pane=output]", "val it: int = 3")
  await press("r", "y")
  await terminal.shows("The session was reset.")
})

test("the page has two themes, is walked by Tab, and holds at half a screen", async () => {
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
  const light = await background()
  await press("t")
  expect(await background()).not.toBe(light)
  await page.setViewportSize({ width: 640, height: 700 })
  await press("1")
  for (const name of ["detail", "timeline", "output", "editor"]) {
    await press("Tab")
    expect(await page.locator(".focused").getAttribute("data-pane")).toBe(name)
    expect((await pane(name).boundingBox())!.height).toBeGreaterThan(50)
  }
  expect(
    await page.evaluate(() => [document.documentElement.scrollWidth, document.documentElement.scrollHeight]),
  ).toEqual([640, 700])
  await press("?")
  await expectInPage("[role=dialog]", "evaluate Alt+Enter, Ctrl+J")
})
