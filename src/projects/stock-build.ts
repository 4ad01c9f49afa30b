import { createHash } from "node:crypto"
import { basename, join, sep } from "node:path"
import type { Description } from "./descriptions.ts"
import type { StockBuild } from "./project.ts"

const mostHashes = 32

/** Where `dotnet build` puts the files that we have moved to our cache. `references` are all that the project uses. */
export function stockBuildOf(description: Description, references: readonly Description[]): StockBuild {
  const ownFolder = description.property("OwnIntermediate")
  // As the project spells it, since MSBuild hashes that text.
  const stockFolder = description
    .property("StockIntermediate")
    .replaceAll(process.platform === "win32" ? "/" : "\\", sep)
  const outputs = new Map(references.map((one) => [one.property("TargetPath"), outputOf(one)]))
  const folder = description.resolve(stockFolder)
  // Our folder is absolute, which hides whether a target names its generated file by the relative path or the full one.
  const spellingsOf = (item: string): string[] =>
    item.startsWith(ownFolder)
      ? [stockFolder + item.slice(ownFolder.length), join(folder, item.slice(ownFolder.length))]
      : [outputs.get(item) ?? item]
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
    inputsHashes: hashesAsMsBuild(description.list("compileCache").map(spellingsOf)),
    mayFailLate:
      description.property("MSBuildTreatWarningsAsErrors").toLowerCase() === "true" ||
      description.list("promoted").some((code) => /^(FS|CS|CA|BC)\d+$/i.test(code)),
  }
}

function outputOf(description: Description): string {
  return join(description.resolve(description.property("StockOutput")), basename(description.property("TargetPath")))
}

/** What MSBuild's Hash task gives when it ignores case, for each choice of the items' spellings. */
function hashesAsMsBuild(items: readonly (readonly string[])[]): string[] {
  let hashes = [createHash("sha256")]
  for (const spellings of items) {
    const texts = spellings
      .slice(0, hashes.length < mostHashes ? undefined : 1)
      .map((one) => `${inUpperCase(one)}\u2028`)
    hashes = hashes.flatMap((hash) => texts.map((text) => hash.copy().update(text)))
  }
  return hashes.map((hash) => hash.digest("hex"))
}

/** .NET changes the case of one character into one character, so it leaves ß alone. */
function inUpperCase(text: string): string {
  const whole = text.toUpperCase()
  if (whole.length === text.length) return whole
  return Array.from(text, (letter) =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter,
  ).join("")
}
