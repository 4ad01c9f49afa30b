// Each way in which a file can depend on another without a plain use of what changed.
import { projectFile } from "../support/solution.ts"

type Way = {
  /** A module of Base.fs, where «old|new» is the edit. */
  base: string
  /** A module in a file between, if the change must pass through one. */
  middle?: string
  /** The file that ends up affected. It ends in the expression that is printed. */
  user: string
}

export const ways: Record<string, Way> = {
  Shadow: {
    base: "let other = 1\n«|\nlet max (_: int) (_: int) = -1»",
    user: "open Base.Shadow\nlet value () = max 1 2",
  },
  OpensItself: {
    base: "«|[<AutoOpen>]»\nmodule Inner =\n    let min (_: int) (_: int) = -1",
    user: "open Base.OpensItself\nlet value () = min 1 2",
  },
  Operator: {
    base: "let other = 1\n«|let (..) (_: int) (_: int) = seq [ 42 ]»",
    user: "open Base.Operator\nlet value () = [ 1..3 ]",
  },
  Pattern: {
    base: "let inline (|Big|Small|) n = if n > «1|9» then Big else Small",
    user: "open Base.Pattern\nlet value () = match 5 with Big -> 1 | _ -> 2",
  },
  Constant: {
    base: "[<Literal>]\nlet First = «1|2»",
    middle: "[<Literal>]\nlet Second = Base.Constant.First",
    user: "let value () = ConstantMiddle.Second",
  },
  Flow: {
    base: "type Crate = { Weight: «int|float» }",
    middle: "let get () : Base.Flow.Crate = { Weight = Unchecked.defaultof<_> }",
    user: "let value () = (FlowMiddle.get ()).Weight",
  },
  Inlined: {
    base: "let inline deep x = x + «1|2»",
    middle: "let inline near x = Base.Inlined.deep x",
    user: "let value () = InlinedMiddle.near 1",
  },
  Arity: {
    base: "let add (a: int) = «|id a |> ignore; »fun (b: int) -> a + b",
    middle: "let inline twice x = Base.Arity.add x x",
    user: "let value () = ArityMiddle.twice 2",
  },
  Extended: {
    base: "type System.String with\n    member _.GetSlice(_: int option, _: int option) = «1|'c'»",
    user: 'open Base.Extended\nlet value () = "text"[1..2]',
  },
  Labels: {
    base: "type One = { Label: int }\n«|type Two = { Label: float }»",
    user: "open Base.Labels\nlet value () = { Label = Unchecked.defaultof<_> }",
  },
  Cases: {
    base: "type Shade = Dark«| | Some of string»",
    user: 'open Base.Cases\nlet value () = (Some "x").GetType().Name',
  },
  Address: {
    base: "let mutable hits = «1|1L»",
    user: "let value () = read &Base.Address.hits",
  },
  Inherited: {
    base: "type Root() =\n    member _.Name(_: obj) = 1\n«|    member _.Name(_: string) = 2»",
    middle: "type Leaf() =\n    inherit Base.Inherited.Root()",
    user: 'let value () = InheritedMiddle.Leaf().Name "x"',
  },
  Abbreviation: {
    base: "type Amount = «int|decimal»",
    middle: "type Price = Base.Abbreviation.Amount",
    user: "let value () = Unchecked.defaultof<AbbreviationMiddle.Price>",
  },
  Attributed: {
    base: "type MarkAttribute(«_n: int|_n: obj») =\n    inherit System.Attribute()",
    user: "[<Base.Attributed.Mark 1>]\ntype Marked() = class end\nlet value () = typeof<Marked>.GetCustomAttributes(false).Length",
  },
  Warned: {
    base: '«|[<System.Obsolete "Use another">]»\nlet old () = 1',
    user: '#nowarn "25"\nlet value () = match Base.Warned.old () with 1 -> 1',
  },
  Number: {
    base: "module NumericLiteralQ =\n    let inline FromOne () = «1|2»",
    user: "open Base.Number\nlet value () = 1Q",
  },
  Quoted: {
    base: "let inline ``größe in cm`` () = «1|2»",
    user: "let value () = Base.Quoted.``größe in cm`` ()",
  },
}

/** No edit reaches it, so it is carried past all of them. Every user takes its types, and the bodies that it inlines. */
const steady = `module Steady

open Base.Common

type Box<'T>(item: 'T) =
    member _.Item = item
    interface IShape with
        member _.Area = 2<metre>

let mutable count = 0
let inline later x = task { return { new IShape with member _.Area = x } }
let inline twice (x: 'T) = let same y = y in same x, same 1
let inline pair x = {| Left = x; Right = describe (Square 2) |}
let inline area (shape: ^S) = (^S: (member Area: int<metre>) shape)
let inline shapeOf n = match Square n with Square side -> { Side = side } | Dot -> { Side = 0 }
`

const common = `module Common =
    [<Measure>] type metre
    type IShape = abstract Area: int<metre>
    type Shape = Square of int | Dot
    type Tile = { Side: int }
    let mutable misses = 0
    let describe (shape: Shape) = string shape
`

const usesSteady =
  "(Steady.pair 1).Right, (Steady.later 1<Base.Common.metre>).Result.Area, Steady.twice 1.5, Steady.area (Steady.Box 1 :> Base.Common.IShape), (Steady.shapeOf 3 : Base.Common.Tile), " +
  "read &Steady.count, read &Base.Common.misses, Signed.half (Base.Common.Square 8)"

const indented = (text: string) => text.replace(/^/gm, "    ")

/** Each user stands twice: in the library, and in a program that references it. `made` are the edits so far. */
export function wayFiles(made: string[], tail = ""): Record<string, string> {
  const names = Object.keys(ways)
  const baseOf = (name: string) => ways[name]!.base.replace(/«([^|]*)\|([^»]*)»/g, made.includes(name) ? "$2" : "$1")
  const each = (files: (name: string) => [string, string][]) => Object.fromEntries(names.flatMap(files))
  // Only its own assembly can take the address of a mutable value.
  const users = (project: string) =>
    each((name) => [
      [
        `${project}/${name}User.fs`,
        `module ${project}${name}\n${ways[name]!.user}\nlet show () = sprintf "%A" (value (), ${usesSteady})\n${tail}`.replaceAll(
          "read &",
          project === "Near" ? "System.Threading.Volatile.Read &" : "id ",
        ),
      ],
    ])
  const library = {
    "Near/Base.fs": `module Base\n${common}${names.map((name) => `module ${name} =\n${indented(baseOf(name))}\n`).join("")}`,
    "Near/Steady.fs": steady,
    "Near/Signed.fsi": "module Signed\nval inline half: shape: Base.Common.Shape -> int\n",
    "Near/Signed.fs":
      "module Signed\nlet inline half shape = match shape with Base.Common.Square side -> side / 2 | _ -> 0\n",
    ...each((name) =>
      ways[name]!.middle ? [[`Near/${name}Middle.fs`, `module ${name}Middle\n${ways[name]!.middle}\n`]] : [],
    ),
    ...users("Near"),
  }
  const lines = names.flatMap((name) => ["Near", "Far"].map((project) => `printfn "%s" (${project}${name}.show ())\n`))
  const program = { ...users("Far"), "Far/Program.fs": lines.join("") }
  const sources = (files: object) => Object.keys(files).map((path) => path.split("/")[1]!)
  return {
    "All.slnx": '<Solution><Project Path="Near/Near.fsproj" /><Project Path="Far/Far.fsproj" /></Solution>',
    "Near/Near.fsproj": projectFile({ sources: sources(library) }),
    "Far/Far.fsproj": projectFile({
      sources: sources(program),
      references: ["../Near/Near.fsproj"],
      properties: { OutputType: "Exe" },
    }),
    ...library,
    ...program,
  }
}
