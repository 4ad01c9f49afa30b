import { projectFile, xunitPackages } from "../support/solution.ts"

export const plants = `module Garden.Plants

/// Something that grows.
type Plant = { Name: string; Height: int }

type Season =
    | Spring
    | Winter of frost: bool

type IWaterable =
    abstract Water: litres: int -> int

type Pot(size: int) =
    member _.Size = size
    member _.Fill(litres: int, ?slowly: bool) = litres + size + (if slowly.IsSome then 1 else 0)
    member _.Fill(name: string) = name.Length
    interface IWaterable with
        member _.Water litres = litres

let (|Tall|Short|) plant = if plant.Height > 10 then Tall else Short
let (+++) a b = a + b + 1

/// <summary>Makes a plant <c>taller</c>.</summary>
let grow by plant =
    let height = plant.Height + by
    { plant with Height = height }

let (>->) = (+++)

type System.String with
    member text.Twice = text + text

module Text =
    let label = ""

open System

let caption = Text.label + Text.Encoding.UTF8.WebName
`

const beds = `module Garden.Beds

open Garden.Plants

let plant name = grow 1 { Name = name; Height = 0 }
let hidden = 1
`

export const checks = `module Checks

open Garden.Plants
open Xunit

let rose = { Name = "🌹 é"; Height = 3 } |> grow 2
let filled = Pot(2).Fill(litres = 3) + Pot(1).Fill "x" + (Pot 3 :> IWaterable).Water 1 + Pot(4).Size
let size = match rose, Winter(frost = true) with | Tall, Spring -> 1 +++ 2 | _ -> 0
let other = let grow = 1 in grow + Garden.Beds.hidden

[<Fact>]
let grows () = Assert.Equal(5, rose.Height)

[<Fact>]
let planted () = Assert.Equal(1, (Garden.Beds.plant "a").Height)
`

export const garden = {
  "Lib é/Lib.fsproj": projectFile({ sources: ["Plants.fs", "Beds.fsi", "Beds.fs"] }),
  "Lib é/Plants.fs": plants,
  "Lib é/Beds.fsi": "module Garden.Beds\n\n/// A new one.\nval plant: name: string -> Plants.Plant\nval hidden: int\n",
  "Lib é/Beds.fs": Buffer.from(`\ufeff${beds}`, "utf16le"),
  "Tests/Tests.fsproj": projectFile({
    sources: ["Checks.fs"],
    references: ["../Lib é/Lib.fsproj"],
    packages: xunitPackages,
  }),
  "Tests/Checks.fs": checks.replaceAll("\n", "\r\n"),
  "scripts/helper.fsx": "/// Doubles.\nlet twice x = x * 2\n",
  "scripts/main.fsx": '#load "helper.fsx"\nlet four = Helper.twice 2\nprintfn "%d" four\n',
  "Stray.fs": "module Stray\nlet x = 1\n",
}

/** The line and column, from 1, at which ‸ stands in a piece of the text. */
export function find(text: string, marked: string) {
  const [before, after] = marked.split(/‸/) as [string, string]
  const offset = text.indexOf(before + after)
  if (offset < 0) throw new Error(`The text has no ${marked}`)
  const lines = text.slice(0, offset + before.length).split("\n")
  return { line: lines.length, column: lines.at(-1)!.length + 1 }
}
