import { createHash } from "node:crypto"
import { basename, join, sep } from "node:path"
import type { Description } from "./descriptions.ts"
import type { StockBuild } from "./project.ts"

/** Where `dotnet build` puts the files that we have moved to our cache. `references` are all that the project uses. */
export function stockBuildOf(description: Description, references: readonly Description[]): StockBuild {
  const ownFolder = description.property("OwnIntermediate")
  // As the project spells it, since MSBuild hashes that text.
  const stockFolder = description
    .property("StockIntermediate")
    .replaceAll(process.platform === "win32" ? "/" : "\\", sep)
  const outputs = new Map(references.map((one) => [one.property("TargetPath"), outputOf(one)]))
  const inputs = description
    .list("compileCache")
    .map(
      (item) => outputs.get(item) ?? (item.startsWith(ownFolder) ? stockFolder + item.slice(ownFolder.length) : item),
    )
  const folder = description.resolve(stockFolder)
  const output = outputOf(description)
  return {
    folder,
    ownFolder,
    compiled: join(folder, basename(output)),
    output,
    reference: description.property("TargetRefPath") ? join(folder, "ref", basename(output)) : output,
    generatedSources: description
      .list("sources")
      .flatMap((source) => (source.startsWith(ownFolder) ? join(folder, source.slice(ownFolder.length)) : [])),
    inputsHash: hashAsMsBuild(inputs),
    mayFailLate:
      description.property("MSBuildTreatWarningsAsErrors").toLowerCase() === "true" ||
      description.list("promoted").some((code) => /^(FS|CS|CA|BC)\d+$/i.test(code)),
  }
}

function outputOf(description: Description): string {
  return join(description.resolve(description.property("StockOutput")), basename(description.property("TargetPath")))
}

/** What MSBuild's Hash task gives when it ignores case. */
function hashAsMsBuild(items: readonly string[]): string {
  // .NET changes the case of one character into one character, so it leaves ß alone.
  const upper = (letter: string): string =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter
  const text = items.map((item) => `${item}\u2028`).join("")
  return createHash("sha256")
    .update(text.replace(/\p{Ll}/gu, upper))
    .digest("hex")
}
