import { basename } from "node:path"
import { beforeAll, expect, test } from "vitest"
import type { OutputOf } from "../../src/operations/index.ts"
import { type Address, ask, startDaemon } from "../daemon/requests.ts"
import { createCli } from "../support/cli.ts"
import { type Files, writeFiles } from "../support/folders.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"

const empty = { "A.fs": "module A", "B.fs": "module B" }
const root = temporarySolution({
  "Tests.fsproj": projectFile({
    sources: Object.keys(empty),
    packages: { Expecto: "10.2.3" },
    properties: { OutputType: "Exe", DefineConstants: "$(DefineConstants);MINE" },
  }),
  ...empty,
})
const cli = createCli({ cwd: root })
let daemon: Address
beforeAll(async () => void (daemon = await startDaemon(cli)))

async function discover(files: Files) {
  writeFiles(root, { ...empty, ...files })
  const { value } = await ask(daemon, "/api/discover", { body: JSON.stringify({ directory: root, watch: false }) })
  return (value as OutputOf<"discover">).tests
}

const places = async (files: Files) =>
  (await discover(files)).map(({ name, file, line }) => `${basename(file)}:${line} ${name}`).toSorted()

/** Each test is expected on the line whose comment gives its name. */
const marked = (files: Record<string, string>) =>
  Object.entries(files)
    .flatMap(([file, text]) =>
      text.split("\n").flatMap(
        (line, index) =>
          /\/\/= (.*)/
            .exec(line)?.[1]!
            .split(" | ")
            .map((name) => `${file}:${index + 1} ${name}`) ?? [],
      ),
    )
    .toSorted()

test.each<[string, Record<string, string>]>([
  [
    "attributes on functions and members",
    {
      "A.fs": `namespace My.Space
type Cart = { Items: int }
module Cart =
    [<Xunit.FactAttribute>]
    let \`\`is empty, déjà\`\` () = () //= My.Space.CartModule.is empty, déjà
    module Inner =
        [<Theory; InlineData 1>]
        let rows (n: int) = () //= My.Space.CartModule+Inner.rows
    let [<Property(MaxTest = 5)>] holds n = n = n //= My.Space.CartModule.holds
    [<Fact(DisplayName = "Shown")>]
    let hidden () = () //= Shown
    [<SkippableFact; CompiledName "Other">]
    let renamed () = () //= My.Space.CartModule.Other
    // [<Fact>] let commented () = ()
[<TestClass>]
type Members() =
    [<SetUp; Property("a", "b")>]
    member _.prepare() = ()
    [<TestCase(1); TestCase(2)>]
    member this.cases(n: int) = () //= My.Space.Members.cases
    [<DataTestMethod>]
    static member data() = () //= My.Space.Members.data
#if MINE
    [<Test>]
    member _.defined() = () //= My.Space.Members.defined
#else
    [<Test>]
    member _.undefined() = ()
#endif`,
    },
  ],
  [
    "Expecto's forms",
    {
      "A.fs": `module A
open Expecto
[<Tests>]
let tests =
    testSequenced <| testList "all" [
        testCase "case" <| fun () -> ignore [ check "not a test" 1 ] //= all.case
        ftestCaseAsync "async" (async { () }) //= all.async
        ptest "builder" { () } //= all.builder
        testTask "task" { () } //= all.task
        (fun () -> ()) |> Tests.testCase "piped" //= all.piped
        testPropertyWithConfig config "property" id //= all.property
        testTheory "theory" [ "a", 1; "b", 2 ] ignore //= all.theory
        testSequencedGroup "group" (ptestList "inner" [ test "deep" { () } ]) //= all.inner.deep
        test "labelled" { () } |> testLabel "label" //= all.label.labelled
        for text, n in [ "a", 1 ] do
            test $"row {n} of %s{text}" { () } //= all.row … of …
        yield! [ 1; 2 ] |> List.map (fun n -> testCase (sprintf "%d%%" n) ignore) //= all.…%
        if isOn "flag" 1 then testCase (nameof List.map + " works") ignore //= all.map works
        yield! testParam 1 [ "param", fun _ () -> () ] //= all.param
        testCaseJob "of another library" work //= all.of another library
    ]`,
    },
  ],
  [
    "lists that are composed across files and by functions",
    {
      "A.fs": `module Space.A
let slow name body = testCase (name + " slowly") body
let suite title tests = testList title tests
let shared store = testList store [ test "saves" { () } ] //= top.disk.saves | top.memory.saves
let tests = testList "a" [ slow "walks" ignore ] //= top.a.walks slowly
module Other =
    let tests = testList "other" [ test "one" { () } ] //= top.other.one
let alone = test "alone" { () } //= alone`,
      "B.fs": `module B
open Space.A
let cases = [ test "first" { () } ] @ [ testCaseJob "second" work ] //= top.mine.first | top.mine.second
[<EntryPoint>]
let main args =
    let local = test "local" { () } //= top.local
    testList "top" [ tests; Other.tests; shared "disk"; shared "memory"; suite "mine" cases; local ]
    |> runTestsWithCLIArgs [] args`,
    },
  ],
])("%s", async (_, files) => {
  expect(await places(files)).toEqual(marked(files))
})

const halfTyped = [
  "let x = (1 +",
  'let x = "open',
  "let x = [ 1;",
  "match x with",
  "(* note",
  "if x then",
  "let",
  "f (fun x ->",
  "x.",
  ")",
]

test.each(halfTyped)("the other tests stay while a line reads: %s", async (line) => {
  const files = {
    "A.fs": `module A
[<Fact>]
let before () = //= A.before
    ${line}
    check "a"
module Inner =
    [<Fact>]
    let after () = check "b" //= A+Inner.after`,
    "B.fs": `module B
let tests =
    testList "all" [
        test "before" { //= all.before
            ${line}
        }
        testCase "after" <| fun () -> () //= all.after
    ]
let more = test "more" { () } //= more`,
  }
  expect(await places(files)).toEqual(marked(files))
})

test("labels and the last line, in a UTF-16 file with CRLF", async () => {
  const text = `\ufeff[<Category "Browser">]
module A
[<Fact; Trait("Category", "Intégration")>]
let one () =
    ignore 1
    ignore 2
let tests = testList "slow" [ testProperty "two" id ]`
  expect(await discover({ "A.fs": Buffer.from(text.replaceAll("\n", "\r\n"), "utf16le") })).toMatchObject([
    {
      name: "A.one",
      project: "Tests",
      line: 4,
      endLine: 6,
      labels: ["Category", "Browser", "Fact", "Trait", "Intégration"],
    },
    { name: "slow.two", labels: ["slow", "Property"] },
  ])
})
