import { generateKeyPairSync } from "node:crypto"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { descendantsOf, isRunning } from "../support/processes.ts"
import { projectFile, temporarySolution, xunitPackages } from "../support/solution.ts"
import { comparableDiagnostics, stockDiagnostics } from "./stock.ts"

const library = (body: string) =>
  `module Lib\n\nlet warns x = match x with 1 -> 1\n#nowarn "25"\nlet quiet x = match x with 1 -> 1\nlet value () : int = ${body}\n`

const files = (body: string, properties = {}) => ({
  "Lib/Lib.fsproj": projectFile({ sources: ["Lib.fs"], properties }),
  "Lib/Lib.fs": library(body),
  "Tests/Tests.fsproj": projectFile({
    sources: ["Tests.fs"],
    references: ["../Lib/Lib.fsproj"],
    packages: xunitPackages,
  }),
  "Tests/Tests.fs": "module Tests\n\n[<Xunit.Fact>]\nlet value () = Xunit.Assert.Equal(1, Lib.value ())\n",
})

/** A PRIVATEKEYBLOB, whose numbers are little-endian. */
function strongNameKey() {
  const { n, p, q, dp, dq, qi, d } = generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey.export({
    format: "jwk",
  })
  const number = (text: string | undefined, length: number) =>
    Buffer.concat([Buffer.from(text!, "base64url").toReversed()], length)
  const header = Buffer.from("0702000000240000525341320004000001000100", "hex")
  return Buffer.concat([header, number(n, 128), ...[p, q, dp, dq, qi].map((half) => number(half, 64)), number(d, 128)])
}

describe("a fallback route gives the stock answers", () => {
  let expected: Promise<string[]> | undefined

  test.each([
    { route: "whole-project", reason: "it is optimised", properties: { Optimize: "true" }, env: {} },
    {
      route: "dotnet-build",
      reason: "FSLIVE_COMPILE_ROUTE",
      properties: {},
      env: { FSLIVE_COMPILE_ROUTE: "dotnet-build" },
    },
  ])("$route", async ({ route, reason, properties, env }) => {
    const root = temporarySolution(files("missing + 1", properties))
    const cli = createCli({ cwd: root, env })
    const { value } = await cli.json(["check"])
    expected ??= stockDiagnostics(temporarySolution(files("missing + 1")))
    expect(comparableDiagnostics(root, value.diagnostics)).toEqual(await expected)
    expect(value.diagnostics).toHaveLength(2)

    for (const [body, outcome] of [
      ["1", "passed"],
      ["2", "failed"],
    ]) {
      writeFiles(root, { "Lib/Lib.fs": library(body!) })
      expect((await cli.json(["test"])).value.tests).toMatchObject([{ outcome }])
    }
    const [lib] = (await cli.json(["status"])).value.workspaces[0].projects
    expect(lib).toMatchObject({ route, reason: expect.stringContaining(reason) })
    await cli.stop()
  })
})

describe("in one daemon", () => {
  const cli = createCli()
  const project = (source: string, properties = {}) =>
    temporaryFolder({ "One.fsproj": projectFile({ sources: ["One.fs"], properties }), "One.fs": source })

  test.runIf(runsLongTests)("static linking goes through the whole compiler", async () => {
    const cwd = project("module One\n\nlet one = [ 1 ]\n", { OtherFlags: "--standalone" })
    expect((await cli.json(["check"], { cwd })).value.ok).toBe(true)
    const [one] = (await cli.json(["status"])).value.workspaces[0].projects
    expect(one).toMatchObject({ route: "whole-project", reason: "it links other assemblies statically" })
  })

  test("a signed program links on the per-file route", async () => {
    const properties = { OutputType: "Exe", SignAssembly: "true", AssemblyOriginatorKeyFile: "key.snk" }
    const cwd = project(
      'printf "%d" (System.Reflection.Assembly.GetEntryAssembly().GetName().GetPublicKeyToken().Length)\n',
      properties,
    )
    writeFiles(cwd, { "key.snk": strongNameKey() })
    expect(await cli.run(["run"], { cwd })).toMatchObject({ code: 0, stdout: "8" })
    expect((await cli.json(["status"])).value.workspaces.at(-1).projects).toMatchObject([{ route: "per-file" }])
  })

  test("an error that only the assembly writer finds is reported, and a killed host is replaced", async () => {
    const clash = 'module One\n\n[<CompiledName "Same">]\nlet a () = 1\n[<CompiledName "Same">]\nlet b () = 2\n'
    const cwd = project(clash)
    expect((await cli.json(["check"], { cwd })).value.diagnostics).toMatchObject([{ code: "FS2014" }])

    const children = descendantsOf((await cli.json(["status"])).value.pid)
    for (const pid of children) process.kill(pid, "SIGKILL")
    await expect.poll(() => children.some(isRunning)).toBe(false)
    writeFiles(cwd, { "One.fs": 'module One\n\nlet one: int = "1"\n' })
    const { value } = await cli.json(["check"], { cwd })
    expect(value.diagnostics).toMatchObject([{ file: join(cwd, "One.fs"), code: "FS0001" }])
  })
})
