import { readdirSync, readFileSync } from "node:fs"
import { basename, dirname, join, relative, sep } from "node:path"
import { parseXml, XmlElement } from "@rgrove/parse-xml"
import { decodeText } from "../../base/encoding.ts"
import { FsliveError, messageOf } from "../../base/errors.ts"
import { statOf } from "../../base/stamps.ts"
import type { Tally } from "../../coverage/lines.ts"
import type { Context } from "../api.ts"

/** Percentages. */
export type Rates = { readonly line: number; readonly branch: number }
export type Figures = ReadonlyMap<string, Rates>

const sizeLimitBytes = 128 * 2 ** 20

/** Of each covered project's own files, and for a test project among `names`, of all that its tests reach. */
export async function ownFigures(context: Context, names: readonly string[]): Promise<Figures> {
  const { files, run } = await context.call("coverage", {})
  const figures = new Map<string, Rates>()
  for (const project of new Set(files.map((file) => file.project))) {
    const own = files.filter((file) => file.project === project)
    figures.set(project, {
      line: rateOf(own.map(({ lines }) => lines)),
      branch: rateOf(own.map(({ branches }) => branches)),
    })
  }
  for (const name of names.filter((one) => !figures.has(one) && run.runners.some(({ project }) => project === one))) {
    const { lines, branches } = await context.call("coverage", { projects: [name] })
    figures.set(name, { line: rateOf([lines]), branch: rateOf([branches]) })
  }
  return figures
}

function rateOf(tallies: readonly Tally[]): number {
  const sum = (part: keyof Tally): number => tallies.reduce((all, tally) => all + tally[part], 0)
  return sum("total") === 0 ? 100 : (100 * sum("covered")) / sum("total")
}

/** A project's report is the newest in a folder of its name. Failing that, it is the newest with a package of its name. */
export function reportedFigures(directory: string, names: readonly string[]): Figures {
  const entries = statOf(directory)?.isDirectory() ? readdirSync(directory, { recursive: true, encoding: "utf8" }) : []
  const reports = entries
    .filter((entry) => /cobertura\.xml$/i.test(entry))
    .map((entry) => ({ file: join(directory, entry), time: statOf(join(directory, entry))?.mtimeMs ?? 0 }))
    .toSorted((a, b) => b.time - a.time)
    .map(({ file }) => file)
  const figures = new Map<string, Rates>()
  for (const name of names.length > 0 ? names : new Set(reports.map((file) => basename(dirname(file))))) {
    const own = reports.find((file) => relative(dirname(directory), dirname(file)).split(sep).includes(name))
    for (const file of own ? [own] : reports) {
      const root = rootOf(file)
      const element = own
        ? root
        : childrenOf(root, "packages")
            .flatMap((all) => childrenOf(all, "package"))
            .find(({ attributes }) => attributes.name === name)
      if (!element) continue
      figures.set(name, { line: rateIn(element, "line-rate", file), branch: rateIn(element, "branch-rate", file) })
      break
    }
  }
  return figures
}

function rootOf(file: string): XmlElement {
  try {
    if ((statOf(file)?.size ?? 0) > sizeLimitBytes) throw new Error("it is over the limit of 128 MiB")
    const { root } = parseXml(decodeText(readFileSync(file), file))
    if (root?.name !== "coverage") throw new Error("it is no Cobertura report")
    return root
  } catch (error) {
    throw unreadable(file, messageOf(error).split("\n")[0] ?? "")
  }
}

function childrenOf({ children }: XmlElement, name: string): XmlElement[] {
  return children.filter((child): child is XmlElement => child instanceof XmlElement && child.name === name)
}

function rateIn({ attributes }: XmlElement, name: string, file: string): number {
  // Some writers use their culture's decimal comma.
  const rate = Number((attributes[name] ?? "0").replace(",", "."))
  if (rate >= 0 && rate <= 1) return rate * 100
  throw unreadable(file, `${name} is "${attributes[name]}", and no number from 0 to 1`)
}

function unreadable(file: string, cause: string): FsliveError {
  return new FsliveError("usage", `Cannot read ${file}: ${cause}. Run the tests again, or remove it.`)
}
