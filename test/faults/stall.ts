// The solution of the fault suite. Every kind of answer about it holds its price, so a stale one shows.
import { projectFile, xunitPackages } from "../support/solution.ts"

/** The unused value makes a warning with the price in it. */
export const priceFile = (price: number) =>
  `module Stall.Price\n\nlet price () =\n    let tag${price} = "tag"\n    ${price}\n`

/** Loading it gives a warning that names the edition. */
export function stallProject(edition: number | string, steps = "") {
  const properties = { OutputType: "Exe", WarnOn: "1182", UseAppHost: "false", SatelliteResourceLanguages: "en" }
  const target = `<Target Name="Edition" BeforeTargets="CoreCompile"><Warning Text="edition ${edition}." />${steps}</Target>`
  return projectFile({ sources: ["Price.fs", "Program.fs"], properties }).replace("</Project>", `${target}</Project>`)
}

const program = `module Stall.Program

[<EntryPoint>]
let main args =
    let mutable shown = Price.price ()
    printfn $"price {shown}."

    while args.Length = 0 do
        System.Threading.Thread.Sleep 30

        if Price.price () <> shown then
            shown <- Price.price ()
            printfn $"price {shown}."

    0
`

const tests = `module Stall.Tests

[<Xunit.Fact>]
let passes () =
    System.Threading.Thread.Sleep 100
    Xunit.Assert.True(Price.price () > 0)

[<Xunit.Fact>]
let fails () = Xunit.Assert.Fail $"price {Price.price ()}."
`

const plugin = `import { readFileSync } from "node:fs"
import { definePlugin } from "fsharp-live"
export default definePlugin({
  name: "reader",
  initial: 0,
  subscriptions: ["FileChecked"],
  async update(context, state, event) {
    if (event.type !== "FileChecked" || !event.file.endsWith("Price.fs")) return state
    await new Promise((resolve) => setTimeout(resolve, 20))
    const message = "read " + /tag\\d+/.exec(readFileSync(event.file, "utf8")) + "."
    context.report(event.file, [{ line: 1, column: 1, severity: "warning", code: "read", message }])
    return state
  },
})
`

export const stall = {
  "Stall/Stall.fsproj": stallProject(1),
  "Stall/Price.fs": priceFile(1),
  "Stall/Program.fs": program,
  "Tests/Tests.fsproj": projectFile({
    sources: ["Tests.fs"],
    references: ["../Stall/Stall.fsproj"],
    packages: xunitPackages,
    properties: { SatelliteResourceLanguages: "en" },
  }),
  "Tests/Tests.fs": tests,
  "show.fsx": 'System.Threading.Thread.Sleep 100\nprintfn $"price {Stall.Price.price ()}."\n',
  ".fslive/reader.ts": plugin,
  "fslive.json": JSON.stringify({ liveTesting: { confirm: false }, plugins: [{ use: "./.fslive/reader.ts" }] }),
  ".gitignore": "bin\nobj\n",
}
