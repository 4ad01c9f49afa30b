/** Where a generated file stands: its project, its number there, and the projects that it may use. */
export type Part = { readonly project: string; readonly number: number; readonly uses: readonly string[] }

/** One library file in this many calls `Prelude.spread`, whose signature the benchmark changes. */
const filesPerCaller = 10

/** The base library's first file, which every other file uses. */
export const prelude = `module Core.Prelude

type Problem =
    | Missing of name: string
    | OutOfRange of name: string * value: int
    | Several of Problem list

type Page<'Item> = { Items: 'Item list; Total: int }

type IStore<'Key, 'Item when 'Key: comparison> =
    abstract TryFind: key: 'Key -> 'Item option
    abstract All: 'Item list

type ResultBuilder() =
    member _.Return(value: 'T) : Result<'T, Problem> = Ok value
    member _.ReturnFrom(outcome: Result<'T, Problem>) = outcome
    member _.Zero() : Result<unit, Problem> = Ok()
    member _.Bind(outcome: Result<'T, Problem>, next: 'T -> Result<'U, Problem>) = Result.bind next outcome

    member _.MergeSources(left: Result<'T, Problem>, right: Result<'U, Problem>) =
        match left, right with
        | Ok first, Ok second -> Ok(first, second)
        | Error first, Error second -> Error(Several [ first; second ])
        | Error problem, _
        | _, Error problem -> Error problem

let result = ResultBuilder()

let required (name: string) (value: 'T option) : Result<'T, Problem> =
    match value with
    | Some found -> Ok found
    | None -> Error(Missing name)

let within (name: string) (low: int) (high: int) (value: int) : Result<int, Problem> =
    if value < low || value > high then Error(OutOfRange(name, value)) else Ok value

let traverse (step: 'T -> Result<'U, Problem>) (items: 'T list) : Result<'U list, Problem> =
    let add item rest =
        result {
            let! head = step item
            let! tail = rest
            return head :: tail
        }

    List.foldBack add items (Ok [])

let pageOf (size: int) (items: 'Item list) : Page<'Item> =
    { Items = List.truncate size items; Total = items.Length }

let storeOf (keyOf: 'Item -> 'Key) (items: 'Item list) : IStore<'Key, 'Item> =
    let byKey = items |> List.map (fun item -> keyOf item, item) |> Map.ofList

    { new IStore<'Key, 'Item> with
        member _.TryFind key = byKey.TryFind key
        member _.All = items }

let inline sumOf (measure: 'Item -> ^Number) (items: 'Item list) : ^Number =
    items |> List.fold (fun sum item -> sum + measure item) LanguagePrimitives.GenericZero

let spread (values: int list) : int = Seq.max values - Seq.min values
`

/** About 200 lines of records, unions, generics and computation expressions, which use earlier files and projects. */
export function libraryFile({ project, number, uses }: Part): string {
  const earlier = [
    ...(number > 1 ? [`${project}.Part${number - 1}`] : []),
    ...uses.map((other) => `${other}.Part${number}`),
  ]
  const callsSpread = number % filesPerCaller === 1
  return `module ${project}.Part${number}

open Core.Prelude

type Status =
    | Draft
    | Active of since: int
    | Closed of reason: string

type Entry = { Id: int; Name: string; Price: int; Count: int; Status: Status }

type Change =
    | Added of Entry
    | Renamed of id: int * name: string
    | Restocked of id: int * count: int
    | Retired of id: int

/// A tree of labelled values.
type Group<'Value> =
    | Leaf of 'Value
    | Branch of label: string * children: Group<'Value> list

let stamp () =
    "edit 0"

let create (id: int) (name: string) (price: int) : Result<Entry, Problem> =
    result {
        let! price = within "price" 0 ${10_000 + number} price
        and! name = required "name" (if name = "" then None else Some name)
        return { Id = id; Name = name; Price = price; Count = 1; Status = Draft }
    }

let samples (count: int) : Entry list =
    [
        for id in 1..count do
            let status = if id % 2 = 0 then Active id else Draft
            { Id = id; Name = $"item {id}"; Price = id * 10; Count = id; Status = status }
    ]

let (|Sellable|Held|) (entry: Entry) =
    match entry.Status with
    | Active _ when entry.Count > 0 -> Sellable(entry.Price * entry.Count)
    | Active _
    | Draft
    | Closed _ -> Held

let worth (entries: Entry list) : int =
    let worthOf entry =
        match entry with
        | Sellable amount -> amount
        | Held -> 0

    sumOf worthOf entries

let apply (entries: Map<int, Entry>) (change: Change) : Result<Map<int, Entry>, Problem> =
    let update id (edit: Entry -> Entry) =
        result {
            let! entry = required "entry" (entries.TryFind id)
            return entries.Add(id, edit entry)
        }

    match change with
    | Added entry -> Ok(entries.Add(entry.Id, entry))
    | Renamed(id, name) -> update id (fun entry -> { entry with Name = name })
    | Restocked(id, count) ->
        result {
            let! count = within "count" 1 1000 count
            return! update id (fun entry -> { entry with Count = entry.Count + count })
        }
    | Retired id -> update id (fun entry -> { entry with Status = Closed "retired" })

let replay (changes: Change list) : Result<Map<int, Entry>, Problem> =
    let step state change =
        state |> Result.bind (fun entries -> apply entries change)

    List.fold step (Ok Map.empty) changes

let rec mapGroup (change: 'T -> 'U) (group: Group<'T>) : Group<'U> =
    match group with
    | Leaf value -> Leaf(change value)
    | Branch(label, children) -> Branch(label, List.map (mapGroup change) children)

let rec leaves (group: Group<'T>) : 'T seq =
    seq {
        match group with
        | Leaf value -> yield value
        | Branch(_, children) ->
            for child in children do
                yield! leaves child
    }

let groupBy (labelOf: 'T -> string) (values: 'T list) : Group<'T> =
    let branches =
        values
        |> List.groupBy labelOf
        |> List.sortBy fst
        |> List.map (fun (label, same) -> Branch(label, List.map Leaf same))

    Branch("all", branches)

let describe (entry: Entry) : string =
    match entry.Status with
    | Draft -> $"{entry.Name} (draft)"
    | Active since -> sprintf "%s since %d" entry.Name since
    | Closed reason -> $"{entry.Name}: {reason}"

let search (text: string) (entries: Entry list) : Page<string> =
    entries
    |> List.filter (fun entry -> entry.Name.Contains text)
    |> List.sortByDescending (fun entry -> entry.Price, entry.Id)
    |> List.map describe
    |> pageOf 3

let find (store: IStore<int, Entry>) (ids: int list) : Result<Entry list, Problem> =
    ids |> traverse (fun id -> required $"entry {id}" (store.TryFind id))

let load (store: IStore<int, Entry>) (ids: int list) : Async<int> =
    async {
        let! found = ids |> List.map (fun id -> async { return store.TryFind id }) |> Async.Sequential
        return found |> Array.choose id |> Array.sumBy _.Count
    }

let save (write: Entry -> System.Threading.Tasks.Task) (entries: Entry list) =
    task {
        let mutable saved = 0

        for entry in entries do
            do! write entry
            saved <- saved + 1

        return saved
    }

type Cache<'Key, 'Value when 'Key: equality>(compute: 'Key -> 'Value) =
    let known = System.Collections.Generic.Dictionary<'Key, 'Value>()

    member _.Count = known.Count

    member _.Get(key: 'Key) : 'Value =
        match known.TryGetValue key with
        | true, value -> value
        | _ ->
            let value = compute key
            known[key] <- value
            value

let discount (percent: int) (entry: Entry) : Result<Entry, Problem> =
    result {
        let! percent = within "percent" 0 90 percent
        let price = entry.Price * (100 - percent) / 100
        return { entry with Price = price }
    }

let summary (entries: Entry list) =
    let prices = entries |> List.map _.Price

    {|
        Count = entries.Length
        Range = ${callsSpread ? "spread prices" : "List.max prices - List.min prices"}
        Mean = List.sum prices / entries.Length
    |}

let reorder (least: int) (entries: Entry list) : Change list =
    [
        for entry in entries do
            match entry.Status with
            | Closed _ -> ()
            | Draft
            | Active _ ->
                if entry.Count < least then
                    Restocked(entry.Id, least - entry.Count)
    ]

let merge (left: Entry list) (right: Entry list) : Entry list =
    left @ right
    |> List.groupBy _.Id
    |> List.map (fun (_, same) ->
        let count = same |> sumOf _.Count
        { List.head same with Count = count })

let runningTotals (entries: Entry list) : int list =
    entries
    |> List.scan (fun total entry -> total + entry.Price * entry.Count) 0
    |> List.tail

/// What the files that this one builds on hold.
let upstream (count: int) : int list =
    [
${["worth (samples count)", ...earlier.map((module) => `${module}.worth (${module}.samples count)`)].map((line) => `        ${line}\n`).join("")}    ]
`
}

/** Each case is the lines that compute `actual`, and the value that they must give. */
const cases: readonly (readonly [name: string, steps: readonly string[], expected: string])[] = [
  ["the stamp names an edit", [`let text = M.stamp ()`, `let actual = text.StartsWith "edit"`], "true"],
  [
    "an entry needs a name and a price",
    [`let outcome = M.create 1 "" -1`, `let actual = Result.isError outcome`],
    "true",
  ],
  ["only active entries have worth", [`let stock = M.samples 4`, `let actual = M.worth stock`], "200"],
  [
    "changes are replayed in order",
    [
      `let changes = [ M.Added entries.Head; M.Renamed(1, "tea"); M.Restocked(1, 2) ]`,
      `let actual = M.replay changes |> Result.map (fun all -> all[1].Count) |> Result.defaultValue 0`,
    ],
    "3",
  ],
  [
    "a group keeps its leaves",
    [`let group = entries |> M.groupBy _.Name |> M.mapGroup _.Price`, `let actual = group |> M.leaves |> Seq.sum`],
    "150",
  ],
  ["a search counts every match", [`let page = M.search "item" entries`, `let actual = page.Total`], "5"],
  [
    "loading skips what is missing",
    [
      `let store = entries |> storeOf _.Id`,
      `let actual = (M.load store [ 1; 2; 9 ] |> Async.StartImmediateAsTask).Result`,
    ],
    "3",
  ],
  [
    "every entry is saved",
    [`let saving = M.save (fun _ -> System.Threading.Tasks.Task.CompletedTask) entries`, `let actual = saving.Result`],
    "5",
  ],
  ["a summary has the range", [`let summary = M.summary entries`, `let actual = summary.Range`], "40"],
  [
    "earlier parts agree",
    [`let worths = M.upstream entries.Length`, `let actual = worths |> List.distinct |> List.length`],
    "1",
  ],
]

/** Ten xUnit tests for the part with this number in each of two libraries. */
export function testFile({ project, number, uses }: Part): string {
  const testsOf = (library: string): string[] =>
    cases.map(([name, steps, expected]) => {
      const lines = [`let entries = M.samples 5`, ...steps].map(
        (line) => `    ${line.replaceAll("M.", `${library}Part.`)}`,
      )
      return `
[<Fact>]
let \`\`${library}: ${name}\`\` () =
${lines.join("\n")}
    let expected = ${expected}

    Assert.NotEmpty entries
    Assert.Equal(expected, actual)
`
    })
  const abbreviations = uses.map((library) => `module ${library}Part = ${library}.Part${number}\n`)
  return `module ${project}.Part${number}\n\nopen Xunit\nopen Core.Prelude\n\n${abbreviations.join("")}${uses.flatMap(testsOf).join("")}`
}

/** A web app that answers /stamp/LIBRARY/NUMBER with what that file's `stamp` returns. */
export function programFile(libraries: readonly string[], parts: readonly number[]): string {
  const stamps = libraries.flatMap((library) =>
    parts.map((number) => `        "${library}/${number}", ${library}.Part${number}.stamp\n`),
  )
  return `module App.Program

open System
open Microsoft.AspNetCore.Builder

let stamps () =
    Map [
${stamps.join("")}    ]

[<EntryPoint>]
let main arguments =
    let app = WebApplication.Create arguments
    let stamp (library: string) (part: string) = (stamps ()).[$"{library}/{part}"] ()
    app.MapGet("/stamp/{library}/{part}", Func<string, string, string>(fun library part -> stamp library part)) |> ignore
    app.Run()
    0
`
}
