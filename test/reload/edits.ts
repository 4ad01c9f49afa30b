// Edits as data. In the code, «old¦new» marks what the edit changes. `probe ()` is called before and after it.

export type Edit = {
  name: string
  /** A module of the library. */
  lib: string
  /** A module of the app, which has the library's module open. The probe is here if there is one. */
  app?: string
  /** The probe's answer after the edit, where kept state makes it differ from a fresh run's. */
  kept?: string
  /** What the restart's reason must say. Without this, the edit must be patched. */
  restarts?: RegExp
  /** The probe cannot tell the two versions apart. */
  invisible?: true
  /** Whether it takes the whole image. Without this, either way will do. */
  whole?: boolean
}

const edit = (name: string, lib: string, more: Partial<Edit> = {}): Edit => ({ name, lib, ...more })

const bodies = [
  edit("a function", "let f x = x «+¦*» 3\nlet probe () = f 5", { whole: false }),
  edit("a private function", "let private f x = x + «1¦2»\nlet probe () = f 5"),
  edit("a generic function", 'let f (x: \'T) = «[ x ]¦[ x; x ]»\nlet probe () = f 1, f "s"'),
  edit("a recursive function", "let rec f n = if n = 0 then «1¦2» else n * f (n - 1)\nlet probe () = f 4"),
  edit(
    "mutually recursive functions",
    "let rec even n = n = 0 || odd (n - 1)\nand odd n = n <> «0¦1» && even (n - 1)\nlet probe () = odd 1, even 0",
  ),
  edit("a member", "type C(n: int) =\n    member _.M x = n «+¦-» x\nlet probe () = C(5).M 2"),
  edit(
    "a member of a generic class",
    "type C<'T>(v: 'T) =\n    member _.M() = «[ v ]¦[ v; v ]»\nlet probe () = C(1).M(), C(\"a\").M()",
  ),
  edit(
    "a member of a struct",
    "[<Struct>]\ntype S = { N: int } with member s.M = s.N «+¦*» 7\nlet probe () = { N = 2 }.M",
  ),
  edit(
    "an override",
    'type C() =\n    override _.ToString() = "«old¦new»"\nlet held = C()\nlet probe () = string held',
  ),
  edit(
    "an interface's implementation",
    "type I = abstract M: unit -> int\ntype C() = interface I with member _.M() = «1¦2»\nlet held: I = C()\nlet probe () = held.M()",
  ),
  edit(
    "an object expression",
    "let make () = { new System.IComparable with member _.CompareTo _ = «1¦2» }\nlet probe () = make().CompareTo null",
  ),
  edit(
    "a task",
    "let f () = task {\n    do! System.Threading.Tasks.Task.Yield()\n    return «1¦2» }\nlet probe () = f().Result",
  ),
  edit(
    "a task that gains an await",
    "let f () = task {\n    do! System.Threading.Tasks.Task.Yield()\n    «¦do! System.Threading.Tasks.Task.Delay 1»\n    return «1¦2» }\nlet probe () = f().Result",
  ),
  edit(
    "an async",
    "let f () = async {\n    let! x = async.Return 4\n    return x «+¦*» 3 }\nlet probe () = Async.RunSynchronously(f ())",
  ),
  edit("a seq", "let f () = seq {\n    yield 1\n    «¦yield 5»\n    yield 2 }\nlet probe () = List.ofSeq (f ())"),
  edit(
    "a try/with",
    'let f () = try failwith "x" with «_ -> "caught"¦Failure m -> m | _ -> "other"»\nlet probe () = f ()',
  ),
  edit(
    "an added try/finally",
    "let f () =\n    let mutable n = 0\n    «n <- 1¦(try n <- 1 finally n <- n + 1)»\n    n\nlet probe () = f ()",
  ),
  edit("a constant array", "let f () = [| 1; 2; 3; 4; 5; 6; «7¦8; 9» |]\nlet probe () = f ()", { whole: false }),
  edit("a string", 'let probe () = "«plain¦grüß 世界»"'),
  edit("a call into an assembly not yet referenced", 'let probe () = «"none"¦System.Web.HttpUtility.HtmlEncode "<b>"»'),
  edit(
    "an active pattern",
    "let (|Big|Small|) n = if n > «10¦1» then Big else Small\nlet probe () = match 5 with Big -> 1 | Small -> 0",
  ),
  edit("a quotation", "let probe () = string <@ 1 «+¦*» 2 @>"),
  edit("shifted lines", "«¦// a\n// b\n»let fs = [ fun x -> x + 1 ]\nlet probe () = fs.Head 1", { invisible: true }),
]

/** The file before the edited one, which a piece of the library only refers to. */
export const earlier = `module Earlier

type Shape = Dot | Line of int
[<Struct>]
type Point = { X: int }
type Box<'T>(value: 'T) =
    member _.Map(change: 'T -> 'U) = Box(change value)
    member _.Value = value
type IGreeter = abstract Greet: string -> string
exception Late of int
module Inner =
    let twice (x: 'T) = [ x; x ]
    let table = [ 1; 2 ]
let mutable counter = 0
`

const acrossFiles = [
  edit("another file's union and struct", "open Earlier\nlet probe () = «Dot¦Line 2», { X = «1¦2» }", { whole: false }),
  edit("another file's generic class", "let probe () = Earlier.Box(1)«¦.Map(fun n -> string n)».Value |> box", {
    whole: false,
  }),
  edit("another file's nested module", "let probe () = «Earlier.Inner.table¦Earlier.Inner.twice 3»", { whole: false }),
  edit(
    "another file's interface and exception",
    'let probe () = «""¦try raise (Earlier.Late 1) with Earlier.Late n -> { new Earlier.IGreeter with member _.Greet s = $"{s}{n}" }.Greet "a"»',
    { whole: false },
  ),
]

/** It comes last, since the file keeps taking that address. */
const reachingIn = edit(
  "the address of another file's mutable",
  "let probe () = «1¦System.Threading.Interlocked.CompareExchange(&Earlier.counter, 0, 0)»",
  { whole: true },
)

const inlined = [
  edit("an inline function", "let inline f x = x «+¦*» x\nlet g () = f 5", { app: "let probe () = f 3, f 1.5, g ()" }),
  edit("a literal", "[<Literal>]\nlet N = «1¦2»\nlet g () = N", { app: "let probe () = N, g ()" }),
  edit("a constant value", "let n = «1¦2»", { app: "let probe () = n" }),
]

const closures = [
  edit("a lambda held since start-up", "let handlers = [ fun x -> x * «2¦3» ]\nlet probe () = handlers.Head 10"),
  edit(
    "a held lambda with a capture",
    "let make n = ref (fun x -> x «+¦-» n)\nlet mutable held = make 2\nlet probe () = held.Value 10",
  ),
  edit(
    "one of several look-alike lambdas",
    'let mutable held = [ (fun () -> "a"); (fun () -> "«b¦a»"); (fun () -> "c") ]\nlet probe () = held |> List.map (fun f -> f ())',
  ),
  edit("a held delegate", "let mutable held = System.Func<int>(fun () -> «1¦2»)\nlet probe () = held.Invoke()"),
  edit("an added closure", "let probe () = [ 1; 2 ]« ¦ |> List.map (fun x -> x * 2)»", { whole: false }),
  edit(
    "a removed closure",
    "let probe () = [ 1; 2 ] |> List.filter (fun x -> x > 0)« |> List.map (fun x -> x * 2)¦ »",
    { whole: false },
  ),
  edit("an added capture", "let f n = [ 1; 2 ] |> List.map (fun x -> x + «1¦n»)\nlet probe () = f 10"),
  edit(
    "a closure added inside a held one",
    "let mutable held = [ fun (xs: int list) -> «xs¦List.map (fun x -> -x) xs» ]\nlet probe () = held.Head [ 1 ]",
  ),
  edit(
    "a lambda added to a list",
    "let handlers = [ «¦(fun x -> x - 1); »(fun x -> x + 1) ]\nlet probe () = handlers |> List.map (fun f -> f 5)",
  ),
  edit(
    "a suspended task",
    "let mutable gate = System.Threading.Tasks.TaskCompletionSource()\nlet start () = task {\n    do! gate.Task\n    return «1¦2» }\nlet mutable waiting = None\nlet probe () =\n    let t = waiting |> Option.defaultWith start\n    gate.SetResult()\n    gate <- System.Threading.Tasks.TaskCompletionSource()\n    waiting <- Some(start ())\n    t.Result",
  ),
]

const additions = [
  edit("an added function", "«¦let g x = x * 2\n»let probe () = «1¦g 4»"),
  edit("an added generic function", "«¦let g (x: 'T) = x, x\n»let probe () = «0¦g 1, g 'c'»"),
  edit(
    "an added member",
    "type C() =\n    member _.A = 1\n«¦    member _.B x = x + 1\n»let mutable held = C()\nlet probe () = «held.A¦held.B 4»",
  ),
  edit(
    "an added member of a generic class",
    "type C<'T>(v: 'T) =\n    member _.A = v\n«¦    member _.B = [ v ]\n»let probe () = «C(1).A¦C(1).B, C(\"s\").B»",
  ),
  edit("an added module", "«¦module M =\n    let v = [ 1 ]\n    let f () = 2 :: v\n»let probe () = «0¦M.f ()»"),
  edit(
    "an added record",
    '«¦type R = { A: int; B: string }\n»let probe () = «0¦{ A = 1; B = "b" }, { A = 1; B = "" } = { A = 1; B = "" }»',
  ),
  edit("an added anonymous record", "let probe () = «0¦{| Fresh = 1 |}»"),
  edit(
    "an added union",
    '«¦type U = A | B of int | C of string * int | D\n»let probe () = «0¦[ A; B 1; C("c", 2); D ]»',
  ),
  edit("an added generic union", "«¦type T<'a> = Leaf | Node of 'a * T<'a>\n»let probe () = «0¦Node(1, Leaf)»"),
  edit(
    "an added class",
    '«¦type C(n: int) =\n    override _.ToString() = $"c{n}"\n    interface System.IDisposable with member _.Dispose() = ()\n»let probe () = «0¦using (new C(2)) string»',
  ),
  edit("an added struct", "«¦[<Struct>]\ntype S = { X: int; Y: float }\n»let probe () = «0¦{ X = 1; Y = 2.0 }»"),
  edit(
    "an added enum",
    "«¦type E = Red = 1 | Green = 5\n»let probe () = «0¦string E.Green, System.Enum.GetNames typeof<E>»",
  ),
  edit(
    "another added enum",
    '«¦type E = Up = 0L | Down = 9L\n»let probe () = «0¦string E.Down, System.Enum.Parse<E> "Up"»',
  ),
  edit("an added exception", "«¦exception Oops of int\n»let probe () = «0¦try raise (Oops 3) with Oops n -> n»"),
  edit(
    "an added event",
    "«¦type C() =\n    let e = Event<int>()\n    [<CLIEvent>]\n    member _.Fired = e.Publish\n»let probe () = «0¦typeof<C>.GetEvents().Length»",
  ),
  edit("a function added for another project", "let f () = 1\n«¦type R = { N: int }\nlet g () = { N = 2 }»", {
    app: "let probe () = «f ()¦g ()»",
  }),
  edit("an added parameter", "let f a «¦b »= a + «1¦b»", { app: "let probe () = f 1«¦ 5»" }),
  edit("a changed return type", 'let f () = «1¦"one"»', { app: "let probe () = f ()" }),
  edit("a function made public", "let «private ¦»f () = 1\nlet g () = f () + 1", { app: "let probe () = «g¦f» ()" }),
]

const values = [
  edit("an added value", "«¦let v = List.init 3 id\n»let probe () = «[ 9 ]¦v»"),
  edit("a changed value", "let v = List.init «2¦3» id\nlet probe () = v"),
  edit("a value of another type", 'let v = «[ 1 ]¦Some "s"»\nlet probe () = v'),
  edit(
    "values computed from a changed one",
    "let a = [ 1; «2¦5» ]\nlet b = List.sum a\nlet c = string b\nlet probe () = b, c",
  ),
  edit("a value computed in another project", "let a = [ 1; «2¦5» ]", {
    app: "let total = List.sum a\nlet probe () = total",
  }),
  edit("a value computed by a changed function", "let f x = x «+¦*» 4\nlet g x = f x\nlet v = g 3\nlet probe () = v"),
  edit("a value computed by a changed lambda", "let v = [ 1; 2 ] |> List.map (fun x -> x * «2¦3»)\nlet probe () = v"),
  edit("a lazy value", "let v = lazy (List.init «1¦2» id)\nlet probe () = v.Value"),
  edit("a value with a handler", 'let v = try int "«x¦7»" with _ -> -1\nlet probe () = v'),
  edit("a value bound by a pattern", "let a, b = List.splitAt «1¦2» [ 1; 2; 3 ]\nlet probe () = a, b"),
  edit(
    "a static let",
    "type C() =\n    static let v = List.init «1¦2» id\n    static member V = v\nlet probe () = C.V",
  ),
  edit("an untouched mutable", "let mutable n = 0\nlet probe () =\n    n <- n + «1¦10»\n    n", { kept: "11" }),
  edit("a mutable with a new first value", "let mutable n = «0¦100»\nlet probe () =\n    n <- n + 1\n    n"),
  edit(
    "a collection beside a changed value",
    "let seen = ResizeArray<string>()\nlet v = string «1¦2»\nlet probe () =\n    seen.Add v\n    List.ofSeq seen",
    { kept: '["1"; "2"]' },
  ),
  edit(
    "an effect beside a changed value",
    'let log = ResizeArray<string>()\nlog.Add "start"\nlet other = (log.Add "other"; [ 0 ])\nlet v = string «1¦2»\nlet probe () = v, List.ofSeq log',
  ),
  edit(
    "an effect inside a changed value",
    'let log = ResizeArray<string>()\nlet v =\n    log.Add "v"\n    string «1¦2»\nlet probe () = v, List.ofSeq log',
    { kept: '("2", ["v"; "v"])' },
  ),
  edit(
    "a logger that a stateful value calls",
    'let log (text: string) = ignore (text + "«a¦b»")\nlet store = (log "made"; ResizeArray<int>())\nlet probe () =\n    log "probed"\n    store.Add 1\n    store.Count',
    { kept: "2" },
  ),
]

const shapes = [
  edit("a record's added field", 'type R = { A: int«¦; B: string» }\nlet probe () = { A = 1«¦; B = "b"» }'),
  edit(
    "a field in the middle, in JSON",
    "type R = { A: int; «¦M: int; »Z: int }\nlet probe () = System.Text.Json.JsonSerializer.Serialize { A = 1; «¦M = 2; »Z = 3 }",
  ),
  edit("an added field, across projects", "type R = { A: int«¦; B: int» }\nlet make () = { A = 1«¦; B = 2» }", {
    app: "type Box = { R: R }\nlet probe () = { R = make () }",
  }),
  edit(
    "an added field, with an immutable value",
    "type R = { A: int«¦; B: int» }\nlet all = [ { A = 1«¦; B = 2» } ]\nlet probe () = all",
  ),
  edit(
    "a class's added field",
    "type C() =\n«¦    let extra = [ 1 ]\n»    member _.V = «[ 0 ]¦extra»\nlet probe () = C().V",
  ),
  edit("a struct's added field", "[<Struct>]\ntype S = { X: int«¦; Y: int» }\nlet probe () = { X = 1«¦; Y = 2» }"),
  edit(
    "an added override",
    'type C() =\n    member _.A = 1\n«¦    override _.ToString() = "mine"\n»let probe () = (string (C())).Length',
  ),
  edit(
    "a case appended beside live values",
    'type U = A of int | B«¦ | C of string»\nlet mutable held = [ A 1; B ]\nlet probe () = held«¦ @ [ C "c" ]»',
  ),
  edit(
    "an empty case appended beside live values",
    "type U = A of int | B | C | D«¦ | E»\nlet mutable held = [ A 1; D ]\nlet probe () = held«¦ @ [ E ]»",
  ),
  edit("a case put in the middle", "type U = A | «¦M | »Z of int\nlet probe () = [ A; «¦M; »Z 1 ]"),
  edit("an enum's added member", "type E = A = 1«¦ | B = 2»\nlet probe () = string (enum<E> 2)"),
]

const restarts = [
  edit(
    "a field that live values lack",
    "type R = { A: int«¦; B: int» }\nlet mutable held = [ { A = 1«¦; B = 2» } ]\nlet probe () = held",
    { restarts: /\.R changed, and a live value/ },
  ),
  edit(
    "a case in the middle of live values",
    "type U = A | «¦M | »Z\nlet held = ResizeArray [ Z ]\nlet probe () = compare held[0] A",
    { restarts: /\.U changed, and a live value/ },
  ),
  edit(
    "a struct's field, in a mutable",
    "[<Struct>]\ntype S = { X: int«¦; Y: int» }\nlet mutable held = { X = 1«¦; Y = 2» }\nlet probe () = held",
    { restarts: /\.S changed shape, and .*held holds one/ },
  ),
  edit(
    "a struct's field, in a collection",
    "[<Struct>]\ntype S = { X: int«¦; Y: int» }\nlet held = ResizeArray [ { X = 1«¦; Y = 2» } ]\nlet probe () = held[0]",
    { restarts: /\.S changed, and a live value/ },
  ),
  edit(
    "a held closure's added capture",
    "let held = ResizeArray<int -> int>()\nlet add n = held.Add(fun x -> x + «1¦n»)\nlet probe () =\n    add 5\n    held[0] 1",
    { restarts: /the closure at Edits\d+.fs:\d+ changed, and a live value/ },
  ),
  edit("a start-up statement", 'let log = ResizeArray<string>()\nlog.Add "«a¦b»"\nlet probe () = log[0]', {
    restarts: /the start-up code at Edits\d+.fs:\d+ changed/,
  }),
  edit(
    "a value that a start-up statement took",
    "let log = ResizeArray<string>()\nlet v = string «1¦2»\nlog.Add v\nlet probe () = log[0]",
    { restarts: /\.v changed, and the start-up code at Edits\d+.fs:\d+ has used it/ },
  ),
  edit(
    "a running frame",
    'let mutable last = ""\nlet spin () =\n    while true do\n        last <- "«old¦new»"\n        System.Threading.Thread.Sleep 5\nlet probe () =\n    if last = "" then System.Threading.Thread(spin, IsBackground = true).Start()\n    while last = "" do System.Threading.Thread.Sleep 1\n    last',
    { restarts: /\.spin changed while it is running/ },
  ),
]

/** The restarts come last, so that one process takes all the patches. */
export const edits: Edit[] = [
  ...bodies,
  ...acrossFiles,
  ...inlined,
  ...closures,
  ...additions,
  ...values,
  ...shapes,
  ...restarts,
  reachingIn,
]

export const version = (code: string, edited: boolean) => code.replace(/«(.*?)¦(.*?)»/gs, edited ? "$2" : "$1")
