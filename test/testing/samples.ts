// One library, and a test project for each framework that uses the features by which runners go wrong.
import type { Files } from "../support/folders.ts"
import { projectFile, xunitPackages } from "../support/solution.ts"

export const testSdk = { "Microsoft.NET.Test.Sdk": xunitPackages["Microsoft.NET.Test.Sdk"] }

export function library({ add = "a + b", overflow = "()", quit = "()", hang = "()" } = {}) {
  return `module Lib
let add (a: int) (b: int) = ${add}
let rec deep n : int = 1 + deep (n + 1)
let overflow () : unit = ${overflow}
let quit () : unit = ${quit}
let hang () : unit = ${hang}
`
}

export const libraryProject: Files = { "Lib/Lib.fsproj": projectFile({ sources: ["Lib.fs"] }), "Lib/Lib.fs": library() }

export function testProject(name: string, source: string, packages: Record<string, string>, properties = {}): Files {
  const content = `<ItemGroup><None Include="*.json;copied.txt" CopyToOutputDirectory="PreserveNewest" /></ItemGroup>`
  const project = projectFile({ sources: ["Tests.fs"], references: ["../Lib/Lib.fsproj"], packages, properties })
  return {
    [`${name}/${name}.fsproj`]: project.replace("</Project>", `${content}</Project>`),
    [`${name}/Tests.fs`]: source,
    [`${name}/copied.txt`]: "copied",
    [`${name}/beside.txt`]: "beside",
  }
}

const xunit = (more: string) => `module Sample
open System
open System.IO
open Xunit
let answer = Lib.add 40 2
[<Fact>]
let adds () =
    printfn "about to add"
    Assert.Equal(5, Lib.add 2 3)
[<Fact>]
let \`\`reads a module value, déjà\`\` () = Assert.NotEqual(0, answer)
[<Fact>]
let fails () = Assert.Equal("a", "b")
[<Fact>]
let asserts () = assert (answer = 0)
[<Fact(Skip = "not today")>]
let skipped () = ()
[<Theory; InlineData(1, "a\\nb"); InlineData(2, null); InlineData(2, null)>]
let rows (n: int, text: string) = Assert.Equal(1, n)
type Opaque = { Value: int }
let opaque: obj[] list = [ [| { Value = 1 } |]; [| { Value = 2 } |] ]
[<Theory; MemberData("opaque")>]
let \`\`opaque rows\`\` (row: Opaque) = Assert.Equal(1, row.Value)
[<Fact>]
let \`\`finds its files\`\` () =
    Assert.Equal("copied", File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "copied.txt")))
    Assert.Equal("beside", File.ReadAllText "../../../beside.txt")
    Assert.True(File.Exists "../../../../All.slnx")
[<Fact>]
let configured () = Assert.Equal("on é", Environment.GetEnvironmentVariable "MODE")
type Shared() =
    member val Uses = 0 with get, set
type WithFixture(shared: Shared) =
    interface IClassFixture<Shared>
    [<Fact>]
    member _.uses() = task { Assert.Equal(0, shared.Uses) }
    [<Fact>]
    member _.overflows() = Lib.overflow ()
type Troubled() =
    [<Fact>]
    member _.exits() = Lib.quit ()
    [<Fact>]
    member _.hangs() = Lib.hang ()
${more}
`

const property = `[<FsCheck.Xunit.Property>]
let \`\`is falsified\`\` (n: int) = n <> n`

export const xunitV2 = {
  ...testProject("XunitV2", xunit(property), { ...xunitPackages, "FsCheck.Xunit": "3.4.0" }),
  "XunitV2/xunit.runner.json": `\ufeff{ "methodDisplay": "method", "failSkips": true }`,
}

const onlyInV3 = `
[<Fact>]
let \`\`is the entry assembly\`\` () = Assert.Equal(typeof<Shared>.Assembly, Reflection.Assembly.GetEntryAssembly())
[<Fact>]
let \`\`skips itself\`\` () = Assert.Skip "no"
[<Fact(Explicit = true)>]
let explicit () = Assert.Fail "ran"
type Startup() =
    interface Xunit.v3.ITestPipelineStartup with
        member _.StartAsync _ =
            Environment.SetEnvironmentVariable("PIPELINE", "yes")
            Threading.Tasks.ValueTask()
        member _.StopAsync() = Threading.Tasks.ValueTask()
[<assembly: Xunit.v3.TestPipelineStartup(typeof<Startup>)>]
do ()
[<Fact>]
let \`\`follows the start-up\`\` () = Assert.Equal("yes", Environment.GetEnvironmentVariable "PIPELINE")`

export const xunitV3 = (packages: Record<string, string> = { "xunit.v3": "3.2.2" }, name = "XunitV3") =>
  testProject(
    name,
    xunit(onlyInV3),
    { ...testSdk, "xunit.runner.visualstudio": "3.1.5", ...packages },
    { OutputType: "Exe" },
  )

const nunitSource = `module Sample
open System.IO
open NUnit.Framework
[<Test>]
let adds () =
    printfn "about to add"
    Assert.That(Lib.add 2 3, Is.EqualTo 5)
[<Test; Ignore "not today">]
let skipped () = ()
[<Test; Explicit>]
let explicit () = Assert.Fail "ran"
[<Test>]
let inconclusive () = Assert.Inconclusive()
[<Test>]
let warns () = Assert.Warn "hm"
[<TestCase(1, "a.b"); TestCase(2, "c")>]
let rows (n: int, text: string) = Assert.That(n, Is.EqualTo 1)
[<Test>]
let \`\`finds its files\`\` () =
    Assert.That(File.Exists(Path.Combine(TestContext.CurrentContext.TestDirectory, "copied.txt")))
    Assert.That(File.Exists "../../../beside.txt")
[<Test>]
let configured () = Assert.That(System.Environment.GetEnvironmentVariable "MODE", Is.EqualTo "on é")
[<Test>]
let parameterised () = Assert.That(TestContext.Parameters.Get "mode", Is.EqualTo "on é")
type BrokenSetUp() =
    [<OneTimeSetUp>]
    member _.setUp() : unit = failwith "no database"
    [<Test>]
    member _.never() = ()
[<Parallelizable(ParallelScope.All)>]
type Troubled() =
    [<Test>]
    member _.overflows() = Lib.overflow ()
    [<Test>]
    member _.exits() = Lib.quit ()
    [<Test>]
    member _.hangs() = Lib.hang ()
`

export const nunit = (version = "4.4.0", name = "NUnitTests") =>
  testProject(name, nunitSource, { ...testSdk, NUnit: version, NUnit3TestAdapter: "5.2.0" })

export const mstest = (version = "4.1.0", name = "MSTestTests"): Files => ({
  [`${name}/${name}.csproj`]: projectFile({
    sources: [],
    references: ["../Lib/Lib.fsproj"],
    packages: { ...testSdk, "MSTest.TestAdapter": version, "MSTest.TestFramework": version },
  }),
  [`${name}/Tests.cs`]: `using Microsoft.VisualStudio.TestTools.UnitTesting;
namespace Sample;
[TestClass]
public class Tests
{
    // A static field would keep its tests out of the patched host.
    [ClassInitialize] public static void Prepare(TestContext _) => System.IO.File.WriteAllText("ready", "");
    [TestMethod] public void adds()
    {
        System.Console.WriteLine("about to add");
        Assert.AreEqual(5, Lib.add(2, 3));
    }
    [TestMethod] public void prepared() =>
        Assert.IsTrue(System.IO.File.Exists("ready") && System.IO.File.Exists("../../../Tests.cs"));
    public TestContext TestContext { get; set; }
    [TestMethod] public void configured() => Assert.AreEqual("on é", System.Environment.GetEnvironmentVariable("MODE"));
    [TestMethod] public void parameterised() => Assert.AreEqual("on é", TestContext.Properties["mode"]);
    [TestMethod, Ignore] public void skipped() { }
    [TestMethod] public void inconclusive() => Assert.Inconclusive();
    [TestMethod, DataRow(1, "a.b"), DataRow(2, "c")] public void rows(int n, string text) => Assert.AreEqual(1, n);
    [TestMethod] public void overflows() => Lib.overflow();
    [TestMethod] public void exits() => Lib.quit();
    [TestMethod] public void hangs() => Lib.hang();
}
`,
})

const expectoSource = `module Sample
open Expecto
[<Tests>]
let unused = test "left out by main" { failtest "ran" }
let tests =
    testList "all" [
        test "adds" {
            printfn "about to add"
            Expect.equal (Lib.add 2 3) 5 "sum"
        }
        testAsync "throws" { failwith "boom" }
        ptest "pending" { failtest "ran" }
        test "skips itself" { skiptest "no" }
        testSequenced (test "in turn" { () })
        test "overflows" { Lib.overflow () }
        test "exits" { Lib.quit () }
        test "hangs" { Lib.hang () }
    ]
[<EntryPoint>]
let main args = runTestsWithCLIArgs [] args tests
`

export const expecto = (version = "10.2.3", name = "ExpectoTests") =>
  testProject(name, expectoSource, { Expecto: version }, { OutputType: "Exe" })

const tunitSource = `namespace Sample
open TUnit.Core
type Tests() =
    [<Test; Category "Fast">]
    member _.adds() =
        printfn "about to add"
        if Lib.add 2 3 <> 5 then failwith "sum"
    [<Test; Skip "not today">]
    member _.skipped() = ()
    [<Test; Explicit>]
    member _.explicit() : unit = failwith "ran"
    [<Test; Arguments(1, "a.b"); Arguments(2, "c")>]
    member _.rows(n: int, text: string) = if n <> 1 then failwith text
    [<Test>]
    member _.overflows() = Lib.overflow ()
    [<Test>]
    member _.exits() = Lib.quit ()
    [<Test>]
    member _.hangs() = Lib.hang ()
`

export const tunit = testProject("TUnitTests", tunitSource, { TUnit: "1.87.0" }, { OutputType: "Exe" })

export const tunitInCSharp: Files = {
  "TUnitCSharp/TUnitCSharp.csproj": projectFile({
    sources: [],
    references: ["../Lib/Lib.fsproj"],
    packages: { TUnit: "1.87.0" },
  }),
  "TUnitCSharp/Tests.cs": `namespace Sample;
public class Tests
{
    static int tries;
    [Test] public async System.Threading.Tasks.Task adds()
    {
        System.Console.WriteLine("about to add");
        await Assert.That(Lib.add(2, 3)).IsEqualTo(5);
    }
    [Test, DependsOn(nameof(adds))] public void follows() { }
    [Test, Retry(1)] public void retried() => System.ArgumentOutOfRangeException.ThrowIfZero(tries++);
    [Test, Explicit] public void explicitOnly() => throw new System.Exception("ran");
    [Test, Arguments(1), Arguments(0)] public void rows(int n) => System.ArgumentOutOfRangeException.ThrowIfZero(n);
    [Test] public void overflows() => Lib.overflow();
    [Test] public void exits() => Lib.quit();
    [Test] public void hangs() => Lib.hang();
}
`,
}

/** The sample with these properties added to its project file. */
export function withProperties(sample: Files, properties: Record<string, string>): Files {
  const added = Object.entries(properties).map(([name, value]) => `<${name}>${value}</${name}>`)
  const [path, project] = Object.entries(sample)[0]!
  return { ...sample, [path]: String(project).replace("</PropertyGroup>", (end) => added.join("") + end) }
}

export const nameOf = (sample: Files) => Object.keys(sample)[0]!.split("/")[0]!
