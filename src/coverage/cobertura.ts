import { dirname, relative, sep } from "node:path"
import { grouped } from "../base/lists.ts"
import { element, xmlDocument, type XmlElement } from "../base/xml.ts"
import { ancestorsOf, isUnder } from "../projects/folders.ts"
import { branchTally, type FileLines, hitsOf, type Line, type Tally, tallyOf } from "./lines.ts"

/** A package for each project, and a class for each type in each file. Paths start at `directory`, or above it. */
export function coberturaOf(files: readonly FileLines[], directory: string): string {
  const source =
    ancestorsOf(directory).find((folder) => files.every(({ file }) => isUnder(folder, file))) ?? dirname(directory)
  const all = files.flatMap(({ lines }) => lines)
  const [lines, branches] = [tallyOf(all), branchTally(all)]
  const packages = Array.from(
    grouped(files, ({ project }) => project),
    ([name, own]) =>
      element("package", { name, ...rates(own.flatMap((file) => file.lines)) }, [
        element(
          "classes",
          {},
          own.flatMap((file) => classesOf(file, source)),
        ),
      ]),
  )
  const totals = {
    "lines-covered": lines.covered,
    "lines-valid": lines.total,
    "branches-covered": branches.covered,
    "branches-valid": branches.total,
  }
  return xmlDocument(
    element("coverage", { ...rates(all), ...totals, version: "1.9", timestamp: Math.floor(Date.now() / 1000) }, [
      element("sources", {}, [element("source", {}, source.endsWith(sep) ? source : source + sep)]),
      element("packages", {}, packages),
    ]),
  )
}

function classesOf({ file, lines }: FileLines, source: string): XmlElement[] {
  const filename = relative(source, file).replaceAll(sep, "/")
  return Array.from(
    grouped(lines, ({ method }) => method.type),
    ([type, ofType]) => {
      const methods = Array.from(
        grouped(ofType, ({ method }) => method.name),
        ([name, ofMethod]) => element("method", { name, signature: "", ...rates(ofMethod) }, [linesElement(ofMethod)]),
      )
      // Readers know a nested type by its slash.
      return element("class", { name: type.replaceAll("+", "/"), filename, ...rates(ofType) }, [
        element("methods", {}, methods),
        linesElement(ofType),
      ])
    },
  )
}

function linesElement(lines: readonly Line[]): XmlElement {
  return element(
    "lines",
    {},
    lines.map((line) => {
      const ways = branchTally([line])
      const conditions = `${Math.floor((100 * ways.covered) / ways.total)}% (${ways.covered}/${ways.total})`
      const branch = ways.total > 0
      return element("line", {
        number: line.number,
        hits: hitsOf(line),
        branch,
        "condition-coverage": branch ? conditions : undefined,
      })
    }),
  )
}

function rates(lines: readonly Line[]): Record<string, number> {
  return { "line-rate": rateOf(tallyOf(lines)), "branch-rate": rateOf(branchTally(lines)), complexity: 0 }
}

/** Rounded down, so that only full coverage gives 1. */
function rateOf({ covered, total }: Tally): number {
  return total === 0 ? 1 : Math.floor((10_000 * covered) / total) / 10_000
}
