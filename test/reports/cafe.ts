// The example, with code that is hard to count and tests of several categories.
import { cpSync, readFileSync } from "node:fs"
import { basename, join } from "node:path"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"

const stock = `module Cafe.Stock

open System.Diagnostics.CodeAnalysis

let shelves = [ for number in 1..3 -> number * 10 ]

type Counter(start: int) =
    let mutable count = start
    member val Name = "counter" with get, set
    member _.Next() =
        count <- count + 1
        count
    [<ExcludeFromCodeCoverage>]
    member _.Hidden = count * 2

let restock (amounts: int list) =
    amounts
    |> List.map (fun amount ->
        if amount > 100 then
            failwith "too much"
        amount + 1)
    |> List.sum

let guarded (text: string) =
    try
        try
            int text
        with :? System.FormatException ->
            -1
    finally
        ignore text

let stops (text: string) =
    let number = int text
    let doubled = number * 2
    doubled + 1

let later (amount: int) =
    task {
        do! System.Threading.Tasks.Task.Yield()
        if amount > 0 then
            return amount
        else
            return 0
    }

let eventually (amount: int) =
    async {
        let! half = async { return amount / 2 }
        return half
    }

let counted (limit: int) =
    seq {
        for number in 1..limit do
            if number % 2 = 0 then
                yield number
    }

let inline twice (value: int) = value + value

[<ExcludeFromCodeCoverage>]
let hidden (amounts: int list) =
    let positive = amounts |> List.filter (fun amount -> amount > 0)
    positive.Length

[<ExcludeFromCodeCoverage>]
module Secret =
    let each (amounts: int list) = amounts |> List.map (fun amount -> amount + 1)

let unused (amount: int) =
    let more = amount + 1
    more * 2
`

const stockTests = `module Cafe.Tests.StockTests

open Xunit
open Cafe.Stock

[<Fact; Trait("Category", "Integration")>]
let counts () =
    Assert.Equal(11, Counter(shelves.Head).Next())
    Assert.Equal(5, restock [ 1; 2 ])
    Assert.Equal(1, guarded "1")
    Assert.ThrowsAny(fun () -> stops "none" |> ignore) |> ignore
    Assert.Equal(1, (later 1).Result)
    Assert.Equal(2, Async.RunSynchronously(eventually 4))
    Assert.Equal(1, Seq.length (counted 3))
    Assert.Equal(2, twice 1)

module Benchmarks =
    [<Fact>]
    let prices () = Assert.True((Cafe.Bill.ofCups [ { Drink = Cafe.Tea; Size = Cafe.Small } ]).Total > 0m)
`

export function copyOfCafe() {
  const root = temporaryFolder()
  cpSync(join(repository, "examples"), root, { recursive: true, filter: (path) => !/^(bin|obj)$/.test(basename(path)) })
  const adding = (project: string, items: string) => ({
    [project]: readFileSync(join(root, project), "utf8").replace("</ItemGroup>", `${items}</ItemGroup>`),
  })
  writeFiles(root, {
    ...adding("Cafe/Cafe.fsproj", `<Compile Include="Stock.fs" />`),
    ...adding(
      "Cafe.Tests/Cafe.Tests.fsproj",
      `<Compile Include="StockTests.fs" /><PackageReference Include="coverlet.collector" Version="10.1.1" />`,
    ),
    "Cafe/Stock.fs": stock,
    "Cafe.Tests/StockTests.fs": stockTests,
  })
  return root
}
