// A solution with every way in which a test can depend on code without being seen to call it.
import { projectFile, xunitPackages } from "../support/solution.ts"

const withItems = (project: string, items: string) =>
  project.replace("</Project>", `<ItemGroup>${items}</ItemGroup></Project>`)

export const bakery: Record<string, string> = {
  "fslive.json": '{ "liveTesting": { "confirm": false } }',
  "Lib/Lib.fsproj": withItems(
    projectFile({ sources: ["Signed.fsi", "Signed.fs", "Prices.fs", "Stock.fs"] }),
    '<EmbeddedResource Include="motto.txt" LogicalName="motto" />',
  ),
  "Lib/motto.txt": "fresh",
  "Lib/Signed.fsi": "module Signed\nval sign: int -> int\n",
  "Lib/Signed.fs": "module Signed\nlet sign (n: int) = n\nlet abs (n: int) = n\n",
  "Lib/Prices.fs": `module Prices
open System.Collections.Generic
let add a b : int = a + b
let label name = "loaf  " + name
let inline twice x = x * 2
[<Literal>]
let Dozen = 12
let indented flag =
    let mutable count = 0
    if flag then
        count <- count + 1
    count <- count + 10
    count
let pair () = {| Left = 1; Right = 2 |}
let steps () = [ (fun x -> x + 1); (fun x -> x * 5) ]
let weights () = [| 11; 12; 13; 14; 15; 16; 17; 18 |]
let guarded n =
    try
        try (match n with 0 -> failwith "none" | 1 -> 10 | 2 -> 20 | _ -> 100 / (n - 3))
        with :? System.DivideByZeroException -> -1
    finally ignore n
let check (n: int) =
    if n > 100 then
        failwith "too many"
type Tally() =
    member _.Yield(n: int) = n
    member _.Combine(a: int, b: int) = b + a
    member _.Delay(f: unit -> int) = f ()
let tally = Tally()
type IOven = abstract Heat: int
type Gas() = interface IOven with member _.Heat = 200
let unused () = "never called"
`,
  "Lib/Stock.fs": `module Stock
open System.Collections.Generic
let atStart () = 7
let opening = atStart ()
let onFirstUse () = 8
let flour = lazy (onFirstUse ())
let toShelve () = 6
let private shelf = lazy (System.Collections.Concurrent.ConcurrentDictionary<int, int>())
let shelved () = shelf.Value.GetOrAdd(0, toShelve ())
let slowSquare n : int = n * n
let private squares = Dictionary<int, int>()
let square n =
    if not (squares.ContainsKey n) then squares[n] <- slowSquare n
    squares[n]
let table = dict [ 1, "rye" ]
let look key = table[key] + "!"
let mutable tickets = 0
let ticket () =
    tickets <- tickets + 1
    tickets
let forFixture () = 9
let forRows () = 3
let onAgent n = n + 100
let onOtherThread () = 21
`,
  "Tests/Tests.fsproj": projectFile({
    sources: ["Tests.fs"],
    references: ["../Lib/Lib.fsproj"],
    packages: xunitPackages,
  }),
  "Tests/Tests.fs": `module T
open System
open System.Threading
open Xunit
[<assembly: CollectionBehavior(DisableTestParallelization = true)>]
do ()
let same (expected: 'T) (actual: 'T) = Assert.Equal<'T>(expected, actual)
let library () = typeof<Prices.Gas>.Assembly
let [<Fact>] adds () = same 5 (Prices.add 2 3)
let [<Fact>] labels () = same "loaf  x" (Prices.label "x")
let [<Fact>] inlines () = same 4 (Prices.twice 2)
let [<Fact>] literal () = same 12 Prices.Dozen
let [<Fact>] indents () = same 10 (Prices.indented false)
let [<Fact>] anonymous () = same 1 (Prices.pair ()).Left
let [<Fact>] closures () = same 3 ((Prices.steps ()).Head 2)
let [<Fact>] array () = same 116 (Array.sum (Prices.weights ()))
let [<Fact>] handlers () = same [ 10; 20; -1; 100 ] (List.map Prices.guarded [ 1..4 ])
let [<Fact>] checks () =
    Prices.check 50
let [<Fact>] builder () = same 3 (Prices.tally { yield 1; yield 2 })
let [<Fact>] ovens () = same 1 (library().GetTypes() |> Array.filter (fun t -> t.GetInterface "IOven" <> null)).Length
let [<Fact>] functions () = Assert.Null(library().GetType("Prices").GetMethod "secret")
let [<Fact>] resource () = same "fresh" ((new IO.StreamReader(library().GetManifestResourceStream "motto")).ReadToEnd())
open Signed
let [<Fact>] signature () = same 3 (abs -3)
let services = lazy (
    let container = new ComponentModel.Design.ServiceContainer()
    container.AddService(typeof<Prices.IOven>, ComponentModel.Design.ServiceCreatorCallback(fun _ _ -> Activator.CreateInstance typeof<Prices.Gas>))
    container)
let [<Fact>] injected () = same 200 (services.Value.GetService typeof<Prices.IOven> :?> Prices.IOven).Heat
let [<Fact>] opensA () = same 7 Stock.opening
let [<Fact>] opensB () = same 7 Stock.opening
let [<Fact>] lazyA () = same 8 Stock.flour.Value
let [<Fact>] lazyB () = same 8 Stock.flour.Value
let [<Fact>] cacheA () = same 16 (Stock.square 4)
let [<Fact>] cacheB () = same 16 (Stock.square 4)
let [<Fact>] shelfA () = same 6 (Stock.shelved ())
let [<Fact>] shelfB () = same 6 (Stock.shelved ())
let [<Fact>] looks () = same "rye!" (Stock.look 1)
let [<Fact>] reads () = same 1 Stock.table.Count
let [<Fact>] counts () = same 1 (Stock.ticket ())
let rows () = [ [| box (Stock.forRows ()) |] ]
let [<Theory; MemberData "rows">] row (n: int) = same 3 n
let [<Fact(Skip = "later")>] skipped () = same 1 2
let agent =
    MailboxProcessor<AsyncReplyChannel<int>>.Start(fun inbox -> async {
        while true do
            let! reply = inbox.Receive()
            reply.Reply(Stock.onAgent 1) })
let [<Fact>] agentA () = same 101 (agent.PostAndReply id)
let [<Fact>] agentB () = same 101 (agent.PostAndReply id)
let [<Fact>] thread () =
    let result = ref 0
    let worker = Thread(fun () -> result.Value <- Stock.onOtherThread ())
    worker.UnsafeStart()
    worker.Join()
    same 21 result.Value
type Oven() = member val Heat = Stock.forFixture ()
type Baking(oven: Oven) =
    interface IClassFixture<Oven>
    [<Fact>] member _.one() = same 9 oven.Heat
    [<Fact>] member _.two() = same 9 oven.Heat
`,
}
