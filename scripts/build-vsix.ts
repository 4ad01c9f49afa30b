// Writes the VS Code extension to the path given, or to fsharp-live.vsix. A .vsix is a zip with two manifests.
import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { fileURLToPath } from "node:url"
import { buildSync } from "esbuild"
import { strToU8, zipSync } from "fflate"

type Manifest = Record<"name" | "publisher" | "version" | "displayName" | "description", string>

const root = fileURLToPath(new URL("..", import.meta.url))
const source = join(root, "editors/vscode")
const destination = resolve(process.argv[2] ?? join(root, "fsharp-live.vsix"))
const manifest = JSON.parse(readFileSync(join(source, "package.json"), "utf8")) as Manifest

const { outputFiles } = buildSync({
  entryPoints: [join(source, "src/extension.ts")],
  bundle: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  external: ["vscode"],
  write: false,
})

const copied = [
  "package.json",
  "README.md",
  ...["syntax", "walkthrough"].flatMap((folder) =>
    readdirSync(join(source, folder)).map((name) => `${folder}/${name}`),
  ),
]

const types = {
  json: "application/json",
  cjs: "text/javascript",
  md: "text/markdown",
  txt: "text/plain",
  vsixmanifest: "text/xml",
}

const contentTypes = `<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
${Object.entries(types)
  .map(([ending, type]) => `  <Default Extension=".${ending}" ContentType="${type}"/>`)
  .join("\n")}
</Types>`

const packageManifest = `<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${manifest.name}" Version="${manifest.version}" Publisher="${manifest.publisher}"/>
    <DisplayName>${manifest.displayName}</DisplayName>
    <Description>${manifest.description}</Description>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets><Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json" Addressable="true"/></Assets>
</PackageManifest>`

writeFileSync(
  destination,
  zipSync({
    "[Content_Types].xml": strToU8(contentTypes),
    "extension.vsixmanifest": strToU8(packageManifest),
    "extension/extension.cjs": strToU8(outputFiles.map(({ text }) => text).join("")),
    "extension/LICENSE.txt": readFileSync(join(root, "LICENSE")),
    ...Object.fromEntries(copied.map((path) => [`extension/${path}`, readFileSync(join(source, path))])),
  }),
)
console.log(`Wrote ${destination}`)
