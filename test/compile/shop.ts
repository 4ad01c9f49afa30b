// A solution drawn from settings. Changing one setting is one kind of edit.
import { projectFile, xunitPackages } from "../support/solution.ts"

/** Each setting's choices. The first is where it starts. */
export const choices = {
  body: ["a + b", "a - b", "a * b + 1"],
  spacesInString: ["a b", "a  b"],
  comment: ["", "// One more line.\n", "// Two\n// more lines.\n"],
  returnType: ["3", "3L", '"three"'],
  parameterOrder: ["low: int, high: int", "high: int, low: int"],
  inlineBody: ["x + x", "x * x * x"],
  internalInlineBody: ["x + 1", "x + 100"],
  literal: ["10", "25"],
  shadow: ["", "let max (a: int) (_: int) = a - 1000"],
  caseOrder: ["Small | Medium | Large", "Large | Small | Medium", "Medium | Large | Small | Huge"],
  fieldOrder: ["Name: string; Price: int", "Price: int; Name: string"],
  moduleValue: ["[ 1; 2; 3 ]", "[ for n in 1..5 -> n * n ]"],
  constantArray: ["1; 2; 3; 4; 5; 6; 7", "9; 8; 7; 6; 5; 4; 3; 2; 1"],
  anonymousRecord: ["string {| Left = 1; Right = 2 |}", '"no record"'],
  privateHelper: ["", "let private helper x = x + 1"],
  attribute: ["", '[<System.Obsolete "Use another">]'],
  signatureFile: ["", "val floor: int"],
  behindSignature: ["20", "7"],
  inlineBehindSignature: ["amount / 2", "amount / 4"],
  resource: ["Hello", "Grüß Gott"],
  define: ["", "FESTIVE"],
  extraFile: ["", "Extra.fs"],
  startUp: ["first", "second"],
  warnOn: ["", "1182"],
  nowarn: ["", '#nowarn "25"', '#nowarn "25"\n#warnon "25"'],
  testBody: ["5", "-1"],
  warningsAsErrors: ["false", "true"],
  typeError: ["", ' + "text"'],
  syntaxError: ["", "let broken = ("],
  errorInTwoFiles: ["", "let wrong: int = missing"],
  privateUse: ["", "let leak = Shop.Rules.helper 1"],
  signatureMismatch: ["int", "string"],
}

export type Setting = keyof typeof choices
export type Settings = Record<Setting, string>

/** Moving these from their first choice breaks the build. */
export const breaking: Setting[] = [
  "warningsAsErrors",
  "typeError",
  "syntaxError",
  "errorInTwoFiles",
  "privateUse",
  "signatureMismatch",
]

export const start = Object.fromEntries(Object.entries(choices).map(([name, [first]]) => [name, first])) as Settings

/** Each of these becomes a test that fails with the value as its message, so a wrong value cannot pass for right. */
const probes = {
  body: "Rules.combine 7 2, Rules.label",
  returnType: "Rules.count (), Orders.count ()",
  parameterOrder: "Rules.Range.Width(low = 1, high = 10), Orders.width ()",
  inlined: "Rules.grow 3, Rules.grow 1.5, Orders.grown (), Orders.bumped ()",
  literal: "Rules.Limit, Orders.isLimit 10, (match 25 with Rules.Limit -> true | _ -> false)",
  shadow: "Orders.larger (), (Orders.Opened.larger (), max 1 2)",
  cases: "List.sort [ Rules.Large; Rules.Small; Rules.Medium ], Orders.describe Rules.Small",
  fields: "compare Orders.cheap Orders.dear, Orders.cheap",
  values: "Rules.sizes, Orders.total, Rules.table (), Orders.table ()",
  records: "Rules.pair (), Orders.pair (), Orders.inlinePair ()",
  address: "Orders.countTwice ()",
  signature: "Tax.add 100, Tax.half 100, Orders.half ()",
  resource: "Orders.greeting ()",
  project: 'Orders.season, isNull (typeof<Rules.Size>.Assembly.GetType "Shop.Extra")',
  assembly:
    "typeof<Rules.Size>.Assembly.GetName().Version, typeof<Rules.Size>.Assembly.GetCustomAttributes(false).Length",
  failedMatch: "(try Rules.partial 2 with MatchFailureException(_, line, _) -> line)",
  quotation: "Orders.quoted ()",
  startUp: 'run "App.dll"',
}

export function shopFiles(s: Settings): Record<string, string> {
  const resource = '<EmbeddedResource Include="greeting.txt" LogicalName="greeting" /></ItemGroup>'
  return {
    "All.slnx": `<Solution>${["Shop", "App", "Tests"].map((name) => `<Project Path="${name}/${name}.fsproj" />`).join("")}</Solution>`,
    "Shop/Shop.fsproj": projectFile({
      sources: ["Rules.fs", "Tax.fsi", "Tax.fs", ...(s.extraFile ? [s.extraFile] : []), "Orders.fs"],
      properties: {
        Version: "2.3.4",
        DefineConstants: `$(DefineConstants);${s.define}`,
        WarnOn: s.warnOn,
        TreatWarningsAsErrors: s.warningsAsErrors,
      },
    }).replace("</ItemGroup>", resource),
    "Shop/greeting.txt": s.resource,
    ...(s.extraFile ? { "Shop/Extra.fs": "module Shop.Extra\n\nlet extra = 1\n" } : {}),
    "Shop/Rules.fs": `module Shop.Rules
${s.nowarn}
${s.comment}
type Size = ${s.caseOrder}
type Item = { ${s.fieldOrder} }

type Range() =
    static let unit = 1
    static member Width(${s.parameterOrder}) = (high - low) * unit

[<Literal>]
let Limit = ${s.literal}
let label = "${s.spacesInString}"
let sizes = ${s.moduleValue}
let mutable counter = 0
${s.privateHelper}
${s.attribute}
let count () = ${s.returnType}
let combine (a: int) (b: int) : int = ${s.body}${s.typeError}
let inline grow x = ${s.inlineBody}
let inline internal bump x = ${s.internalInlineBody}
let inline partial x = match x with 1 -> 1
let inline inlinePair () = string {| Only = "here" |}
let table () = [| ${s.constantArray} |]
let pair () = ${s.anonymousRecord}
let unusedInside () =
    let unused = 1
    2
[<ReflectedDefinition>]
let reflected (a: int) (b: int) = if a > Limit then a else b
${s.shadow}
${s.errorInTwoFiles}
`,
    "Shop/Tax.fsi": `module Shop.Tax\n\n${s.signatureFile}\nval add: amount: int -> ${s.signatureMismatch}\nval inline half: amount: int -> int\n`,
    "Shop/Tax.fs": `module Shop.Tax

let floor = 5
let add (amount: int) = amount + ${s.behindSignature} + floor
let inline half (amount: int) = ${s.inlineBehindSignature}
${s.syntaxError}
`,
    "Shop/Orders.fs": `module Shop.Orders

open Shop.Rules

let count () = string (count ())
let width () = Range.Width(1, 10)
let grown () = grow 4
let bumped () = bump 1
let isLimit n = match n with Limit -> true | _ -> false
let larger () = max 1 2
module Opened =
    open Shop.Tax
    let larger () = string (box (unusedInside ())), add 0
let describe size = match size with Small -> "s" | Medium -> "m" | Large -> "l"
let cheap = { Name = "z"; Price = 1 }
let dear = { Name = "a"; Price = 9 }
let total = List.sum sizes
let table () = [| 1; 2; 3; 4; 5; 6; 7 |]
let pair () = string {| Left = 3; Right = 4 |}
let inlinePair () = inlinePair ()
let countTwice () =
    System.Threading.Interlocked.Increment &counter |> ignore
    System.Threading.Interlocked.Increment &counter
let half () = Tax.half 40
let greeting () = (new System.IO.StreamReader(typeof<Size>.Assembly.GetManifestResourceStream "greeting")).ReadToEnd()
let quoted () = Quotations.Expr.TryGetReflectedDefinition(typeof<Size>.DeclaringType.GetMethod "reflected") |> string
#if FESTIVE
let season = "festive"
#else
let season = "plain"
#endif
${s.errorInTwoFiles}
`,
    "App/App.fsproj": projectFile({
      sources: ["Early.fs", "Unused.fs", "Program.fs"],
      references: ["../Shop/Shop.fsproj"],
      properties: { OutputType: "Exe" },
    }),
    "App/Early.fs": `module Early\n\nprintfn "early ${s.startUp}"\nlet value = (printfn "value"; Shop.Rules.grow 2)\n`,
    "App/Unused.fs": `module Unused\n\nprintfn "unused"\n${s.privateUse}\n`,
    "App/Program.fs":
      s.startUp === "first"
        ? 'printfn "main"\nprintfn "%d" Early.value\n'
        : 'module Program\n\nprintfn "top"\n\n[<EntryPoint>]\nlet main _ =\n    printfn "main"\n    printfn "%d" Early.value\n    0\n',
    "Tests/Tests.fsproj": projectFile({
      sources: ["Tests.fs"],
      references: ["../Shop/Shop.fsproj", "../App/App.fsproj"],
      packages: xunitPackages,
    }),
    "Tests/Tests.fs": `module Tests

open System.Diagnostics
open Xunit
open Shop

let run (program: string) =
    let path = System.IO.Path.Combine(System.AppContext.BaseDirectory, program)
    Process.Start(ProcessStartInfo("dotnet", [ path ], RedirectStandardOutput = true)).StandardOutput.ReadToEnd()

[<Fact>]
let combines () = Assert.Equal(${s.testBody}, Rules.combine 2 3)

${Object.entries(probes)
  .map(([name, code]) => `[<Fact>]\nlet \`\`${name} probe\`\` () : unit = Assert.Fail(sprintf "%A" (${code}))\n`)
  .join("\n")}`,
  }
}
