// Soil has two frameworks and no reference assembly. Trees uses it, and has all that an assembly can carry. App uses
// Trees, and always gets the stock compiler.
import { generateKeyPairSync } from "node:crypto"
import { projectFile, xunitPackages } from "../support/solution.ts"

export const soil = (depth: number) => `module Soil

let depth () = ${depth}
#if NETSTANDARD
let framework = "standard"
#else
let framework = "core"
#endif
`

export const fruit = ({
  above = "",
  doc = "Ripe or not.",
  weight = "3",
  factor = 2,
  name = "apple",
} = {}) => `namespace Orchard
${above}
/// ${doc}
type Fruit =
    /// A case. ${doc}
    | Apple of seeds: int
    | Pear

type Basket =
    {
        /// A field. ${doc}
        Count: int
    }

    /// A member. ${doc}
    member basket.Add(more: int) = { Count = basket.Count + more }
    member basket.Add(more: string) = { Count = basket.Count + more.Length }

module Fruits =
    [<Literal>]
    let Name = "${name}"

    let inline scale x = x * ${factor}

    /// Private. ${doc}
    let private baseWeight () : int = ${weight}

    ${above ? "/// Newly documented." : ""}
    let weigh fruit =
        match fruit with
        | Apple seeds -> seeds + baseWeight () + Soil.depth ()

    let rot () : int = failwith "rotten"
`

export const harvestSignature = (doc: string) => `module Orchard.Harvest

/// ${doc}
val total: unit -> int
`

const program = `open Orchard

printfn "%d %s %d %s" (Harvest.total ()) Fruits.Name (Fruits.scale 10) Soil.framework
let resource = typeof<Fruit>.Assembly.GetManifestResourceStream "Trees.notes.txt"
printfn "%s" ((new System.IO.StreamReader(resource)).ReadToEnd())

try
    Fruits.rot () |> ignore
with error ->
    printfn "%s" (error.StackTrace.Split('\\n')[0])
`

const withItems = (project: string, text: string) => project.replace("</Project>", `${text}\n</Project>`)
const accelerated = (project: string) => withItems(project, '<Import Project="../FastBuild.targets" />')

export const orchard = {
  "Orchard.slnx": `<Solution>${["Soil", "Trees", "App"].map((name) => `<Project Path="${name}/${name}.fsproj" />`).join("")}</Solution>`,
  "Soil/Soil.fsproj": accelerated(
    projectFile({
      sources: ["Soil.fs"],
      properties: {
        TargetFramework: "",
        TargetFrameworks: "netstandard2.0;net10.0",
        ProduceReferenceAssembly: "false",
      },
    }),
  ),
  "Soil/Soil.fs": soil(100),
  "Trees/Trees.fsproj": accelerated(
    withItems(
      projectFile({
        sources: ["Fruit.fs", "../Shared/Harvest.fsi", "../Shared/Harvest.fs"],
        references: ["../Soil/Soil.fsproj"],
        properties: {
          Version: "1.2.3",
          GenerateDocumentationFile: "true",
          SourceLink: "links.json",
          SignAssembly: "true",
          AssemblyOriginatorKeyFile: "key.snk",
        },
      }),
      '<ItemGroup><EmbeddedResource Include="notes.txt" /><Embed Include="Fruit.fs" /></ItemGroup>',
    ),
  ),
  "Trees/Fruit.fs": fruit(),
  "Trees/notes.txt": "first notes",
  "Trees/links.json": '{"documents":{"/*":"http://localhost/*"}}',
  "Trees/key.snk": strongNameKey(),
  "Shared/Harvest.fsi": harvestSignature("All of it."),
  "Shared/Harvest.fs": Buffer.from(
    '\ufeffmodule Orchard.Harvest\r\n\r\nlet total () = Fruits.weigh (Apple "é".Length)\r\n',
    "utf16le",
  ),
  "App/App.fsproj": projectFile({
    sources: ["Program.fs"],
    references: ["../Trees/Trees.fsproj"],
    properties: { OutputType: "Exe", FastBuildFromCache: "false" },
  }),
  "App/Program.fs": program,
  "Tests/Tests.fsproj": accelerated(projectFile({ sources: ["Tests.fs"], packages: xunitPackages })),
  "Tests/Tests.fs": `module Tests

[<Xunit.Fact>]
let passes () = ()

[<Xunit.Fact>]
let fails () : unit = failwith "no"
`,
}

/** A new RSA key, in the layout of the CryptoAPI's private key blob. */
function strongNameKey() {
  const key = generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey.export({ format: "jwk" })
  const littleEndian = (part: string | undefined, length: number) =>
    Buffer.concat([Buffer.from(part!, "base64url").toReversed()], length)
  return Buffer.concat([
    Buffer.from("07020000002400005253413200040000", "hex"),
    littleEndian(key.e, 4),
    littleEndian(key.n, 128),
    ...[key.p, key.q, key.dp, key.dq, key.qi].map((part) => littleEndian(part, 64)),
    littleEndian(key.d, 128),
  ])
}
