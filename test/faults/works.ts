// The kinds of work. Each asks about the files as they are, and fails an assertion on any answer but the right one.
// An error in place of an answer is thrown as it is.
import { join } from "node:path"
import { expect } from "vitest"
import { runProcess } from "../support/cli.ts"
import type { Checkout } from "./rig.ts"
import { priceFile } from "./stall.ts"

const messagesOf = ({ diagnostics }: any, source: string) =>
  diagnostics.filter((one: any) => one.source === source).map((one: any) => one.message)
const unused = (price: number) => [`The value 'tag${price}' is unused`]

async function check(rig: Checkout) {
  const answer = await rig.call("check")
  expect(messagesOf(answer, "compiler")).toEqual(unused(rig.price))
  expect(messagesOf(answer, "msbuild")).toEqual([`edition ${rig.edition}.`])
  return answer
}

export const works = {
  load: check,
  compile: check,

  async draft(rig: Checkout) {
    const buffers = [{ file: "Stall/Price.fs", text: priceFile(rig.price + 5000) }]
    expect(messagesOf(await rig.call("checkUnsaved", { buffers }), "compiler")).toEqual(unused(rig.price + 5000))
  },

  async question(rig: Checkout) {
    const { symbol } = await rig.call("refs", { file: "Stall/Price.fs", line: 4, column: 10 })
    expect(symbol).toBe(`tag${rig.price}`)
  },

  async test(rig: Checkout) {
    const { tests, problems, runners } = await rig.call("test")
    expect({ tests, problems }).toMatchObject({
      tests: [{ outcome: "failed", message: expect.stringContaining(`price ${rig.price}.`) }, { outcome: "passed" }],
      problems: [],
    })
    expect(runners).toMatchObject([{ runner: expect.stringContaining("xUnit") }])
  },

  async evaluation(rig: Checkout) {
    const code = `let seen${rig.price} = Stall.Price.price ()`
    const { interruption, behind, notices, results } = await rig.call("eval", { code })
    if (interruption) throw new Error(interruption.message)
    if (results[0]?.ok) rig.acknowledged.push(code)
    if (behind) throw new Error(notices.join("\n"))
    expect(results, notices.join("\n")).toMatchObject([{ bindings: [{ value: String(rig.price) }] }])
  },

  async script(rig: Checkout) {
    const { exitCode, stdout } = await rig.call("exec", { script: "show.fsx", sln: "All.slnx" })
    if (exitCode > 128) throw new Error(`The script ended with exit code ${exitCode}.`)
    expect({ exitCode, stdout }).toEqual({ exitCode: 0, stdout: `price ${rig.price}.\n` })
  },

  async reload(rig: Checkout) {
    const { app } = await rig.call("app-start")
    const { apps } = await rig.call("verify")
    await works.test(rig)
    if (apps[0]?.outcome === "errors") throw new Error(apps[0].reason)
    const status = async () => (await rig.call("app-status", { app: app.id })).app
    const isShown = ({ output }: any) => output.endsWith(`price ${rig.price}.\n`)
    await expect.poll(status).toSatisfy((now) => now.exitCode !== null || isShown(now))
    const { exitCode } = await status()
    if (exitCode !== null) throw new Error(`The app ended with exit code ${exitCode}.`)
  },

  async plugin(rig: Checkout) {
    const answer = await check(rig)
    const failure = answer.diagnostics.find(({ code }: any) => code.startsWith("plugin-"))
    if (failure) throw new Error(failure.message)
    expect(messagesOf(answer, "reader")).toEqual([`read tag${rig.price}.`])
  },

  async build(rig: Checkout) {
    const { code, stdout, stderr } = await rig.cli.run(["build", "--proj", "Stall"])
    if (code === 3) throw new Error(stderr)
    expect(code, stdout + stderr).toBe(0)
    await expectBuilt(rig)
  },
}

export type Work = keyof typeof works

export async function expectBuilt({ root, price }: Checkout) {
  const { stdout } = await runProcess("dotnet", [join(root, "Stall/bin/Debug/net10.0/Stall.dll"), "once"])
  expect(stdout).toBe(`price ${price}.\n`)
}

/** The work must give the right answer, or an error that fits. Returns that error's message. */
export async function rightOr(allowed: RegExp | undefined, work: Promise<unknown>) {
  try {
    await work
    return undefined
  } catch (error) {
    if ((error as Error).name === "AssertionError" || !allowed) throw error
    expect((error as Error).message).toMatch(allowed)
    return (error as Error).message
  }
}
