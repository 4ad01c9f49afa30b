import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import type { Sdk } from "../../src/processes/sdk.ts"
import { type Command, fsliveCommand, timed } from "../commands.ts"
import { statusOf } from "../daemon.ts"
import { projectFile, xunitReferences } from "../generate.ts"
import type { Rig } from "../plan.ts"
import { describeMachine, median, megabytes, p95, table } from "../report.ts"
import { apiOf } from "../sessions/api.ts"
import { type Client, openBrowser, openTerminal } from "./clients.ts"

export type UiPlan = Rig & {
  readonly tests: number
  readonly sdk: Sdk
  readonly signal: AbortSignal
}

type Measured = { readonly name: string; readonly keys: Record<string, number[]>; readonly bytes: number[] }

const timedKeys = 60
const floods = 12
const startUps = 20
const rowsPerTheory = 100

export async function measureUis(plan: UiPlan): Promise<{ results: object; report: string }> {
  const { scratch, home, commands, progress } = plan
  const directory = join(scratch, "suite")
  const tests = writeSuite(directory, plan)
  const fslive = (...args: string[]): Command => fsliveCommand(home, directory, args)
  progress(`Running ${tests} tests`)
  await commands.run(fslive("test"))
  const api = apiOf(await statusOf(plan))
  const openers = [
    () => Promise.resolve(openTerminal(fslive("tui"), scratch)),
    async () => openBrowser((await api("screen-link", { directory })).url),
  ]
  const clients: Measured[] = []
  let flood = 0
  for (const open of openers) {
    const client = await open()
    const close = (): void => void client.close()
    plan.signal.addEventListener("abort", close)
    try {
      await client.waitFor(`${tests} passed`)
      const bytes = [await client.bytes()]
      for (let round = 1; round <= floods; round++) {
        progress(`${client.name}: printing ${round}/${floods}`)
        const code = `for line in 1..${tests * 10} do printfn "flood ${++flood} has reached line %d of its output" line`
        await api("eval", { directory, code })
        await client.waitFor(`flood ${flood} has reached line ${tests * 10} `)
        bytes.push(await client.bytes())
      }
      progress(`${client.name}: timing keys`)
      clients.push({ name: client.name, keys: await timeKeys(client), bytes })
    } finally {
      plan.signal.removeEventListener("abort", close)
      await client.close()
    }
  }
  const series = async (command: Command): Promise<number[]> => {
    const times: number[] = []
    while (times.length < startUps) times.push(await timed(() => commands.run(command)))
    return times
  }
  const startUp = {
    "fslive --version": await series(fslive("--version")),
    "node, with an empty script": await series({ program: process.execPath, args: ["-e", ""], cwd: scratch }),
  }
  return { results: { tests, clients, startUp }, report: formatReport(plan, tests, clients, startUp) }
}

async function timeKeys(client: Client): Promise<Measured["keys"]> {
  async function series(
    pane: string,
    key: string,
    brings: (count: number) => string,
    undo?: string,
  ): Promise<number[]> {
    await client.press(pane)
    const times: number[] = []
    for (let count = 1; count <= timedKeys; count++) {
      // Uneven, so that keys fall on every part of a frame.
      await delay(60 + ((count * 7) % 17))
      times.push(await client.time(key, brings(count)))
      if (undo) await delay(60).then(() => client.press(undo))
    }
    return times
  }
  return {
    "moving in the tests": await series("1", "j", (count) => ` ${count + 1} of `),
    "scrolling the output": await series("o", "k", (count) => ` ${count} more`),
    typing: await series("e", "@", () => "@", "Backspace"),
  }
}

/** Gives the number of tests. */
function writeSuite(directory: string, { tests, sdk }: UiPlan): number {
  const modules = Array.from(
    { length: Math.round(tests / rowsPerTheory) },
    (_, index) => `module Part${index} =
    let rows () = Seq.init ${rowsPerTheory} (fun row -> [| box row |])

    [<Theory; MemberData(nameof rows)>]
    let \`\`doubling adds a number to itself\`\` (row: int) = Assert.Equal(row + row, row * 2)
`,
  )
  mkdirSync(directory)
  writeFileSync(join(directory, "Tests.fs"), `namespace Suite\n\nopen Xunit\n\n${modules.join("\n")}`)
  writeFileSync(
    join(directory, "Suite.fsproj"),
    projectFile(sdk.framework, ['<Compile Include="Tests.fs" />', ...xunitReferences]),
  )
  return modules.length * rowsPerTheory
}

function formatReport({ sdk }: UiPlan, tests: number, clients: readonly Measured[], startUp: Measured["keys"]): string {
  const timeRows = (before: string, series: Measured["keys"]): string[][] =>
    Object.entries(series).map(([name, times]) => [
      before + name,
      ...[median(times), p95(times)].map((ms) => `${ms.toFixed(1)} ms`),
    ])
  const lines = Array.from({ length: floods + 1 }, (_, round) => `${round * tests * 10} lines`)
  return [
    `${describeMachine(sdk.version)}\n${tests} tests. A frame at 60 Hz is 16.7 ms.`,
    table([
      ["From a key to its frame", "median", "p95"],
      ...clients.flatMap(({ name, keys }) => timeRows(`${name}, `, keys)),
    ]),
    table([["Memory after", ...lines], ...clients.map(({ name, bytes }) => [name, ...bytes.map(megabytes)])]),
    table([["Start-up", "median", "p95"], ...timeRows("", startUp)]),
  ].join("\n\n")
}
