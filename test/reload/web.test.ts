import { readFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, describe, expect, test, vi } from "vitest"
import { createCli } from "../support/cli.ts"
import { writeFiles } from "../support/folders.ts"
import { temporarySolution } from "../support/solution.ts"
import { effect, freeUrl, runApp } from "./running.ts"
import { busy, webApp, webEdits } from "./web-app.ts"

const root = temporarySolution(webApp("explicit"))
const cli = createCli({ cwd: root, env: { Logging__LogLevel__Default: "Warning" } })
const url = await freeUrl()
const asBrowser = { headers: { Accept: "text/html" } }
let app: ReturnType<typeof runApp> | undefined

const get = async (route: string, options?: RequestInit) => (await fetch(url + route, options)).text()
const listening = () =>
  vi.waitFor(async () => expect(await get("/root")).toBe(join(root, "Web")), { interval: 20, timeout: 240_000 })

async function start(entryPoint: "explicit" | "implicit", ...options: string[]) {
  app?.process.kill("SIGTERM")
  await app?.ended
  writeFiles(root, webApp(entryPoint))
  app = runApp(cli, [...options, "--", "--urls", url])
  await Promise.race([listening(), app.ended.then(({ stderr, stdout }) => expect.fail(stderr + stdout))])
}

describe.each(["explicit", "implicit"] as const)("with an %s entry point", (entryPoint) => {
  beforeAll(() => start(entryPoint))

  const edits = webEdits.filter(({ change: [file] }) => entryPoint === "explicit" || file === "Web/Program.fs")
  test.each(edits.map((edit) => [edit.name, edit] as const))("%s", async (_, { route, change, answer, restarts }) => {
    await listening()
    expect(await get(route)).not.toContain(answer)
    const [pid, hits] = (await get("/hits")).split(" ")
    expect(await app!.save(root, change)).toMatchObject(effect(restarts))
    await listening()
    expect(await get(route)).toContain(answer)
    expect((await get("/hits")) === `${pid} ${Number(hits) + 1}`).toBe(!restarts)
  })
})

describe("a running web app", () => {
  beforeAll(() => start("explicit"))

  test("loses no request while it is patched", async () => {
    const answers = new Set<string>()
    const done = new AbortController()
    const clients = Array.from({ length: 4 }, async () => {
      while (!done.signal.aborted) answers.add(await get("/busy").catch(String))
    })
    const versions = [
      busy('"busy 1"'),
      busy("added.Trim()", 'let added = (System.Threading.Thread.Sleep 50; "busy " + string 2)'),
      busy("added.Trim()", 'let added = (System.Threading.Thread.Sleep 50; "busy " + string 3)'),
      busy('[ 1 ] |> List.map (fun one -> $"busy {one + count}") |> List.head'),
      busy('let two = count - 1 in [ 0 ] |> List.map (fun zero -> $"busy {zero + two + count}") |> List.head'),
      busy('"busy 6"'),
    ]
    try {
      for (const [index, version] of versions.entries()) {
        writeFiles(root, { "Lib/Library.fs": version })
        expect(await app!.nextReload()).toMatchObject(effect())
        expect(await get("/busy")).toBe(`busy ${index + 1}`)
      }
    } finally {
      done.abort()
      await Promise.all(clients)
    }
    expect([...answers].filter((answer) => !/^busy \d$/.test(answer))).toEqual([])
  })

  test("tells status and the event stream what a save did", async () => {
    const daemon = (await cli.json(["status"])).value
    const headers = { Authorization: `Bearer ${readFileSync(daemon.tokenFile, "utf8").trim()}` }
    const events = await fetch(`${daemon.url}/events`, { headers })
    const reload = await app!.save(root, ["Web/Program.fs", "named 1", "named 2"])
    expect(reload).toMatchObject({ edits: ["Program.named"], milliseconds: expect.any(Number) })
    await readUntil(events, JSON.stringify(reload))
    expect((await cli.run(["status"])).stdout).toMatch(/Last save: patched in \d+ ms: Program\.named/)
  })

  test("tells a page of each patch, and sends other clients what the app wrote", async () => {
    expect(await get("/page")).toBe("<p>page 1</p>")
    expect(await get("/lambda", asBrowser)).toBe("lambda 1")
    const versionOfPage = async () => /^<p>.*<script .*data-version="(.+?)"/.exec(await get("/page", asBrowser))![1]!
    const before = await versionOfPage()
    const versions = await fetch(`${url}/_fslive/versions`)
    await app!.save(root, ["Web/Program.fs", "page 1", "page 2"])
    await expect.poll(versionOfPage).not.toBe(before)
    await readUntil(versions, await versionOfPage())
  })

  test("leaves pages alone with --no-browser-refresh", async () => {
    await start("explicit", "--no-browser-refresh")
    expect(await get("/page", asBrowser)).toBe("<p>page 1</p>")
  })
})

async function readUntil(response: Response, wanted: string) {
  let text = ""
  for await (const chunk of response.body!.pipeThrough(new TextDecoderStream()))
    if ((text += chunk).includes(wanted)) return
  expect.fail(`The stream ended without ${wanted}: ${text}`)
}
