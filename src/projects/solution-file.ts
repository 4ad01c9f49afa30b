import { dirname, extname, resolve } from "node:path"
import type { XmlElement } from "@rgrove/parse-xml"
import { z } from "zod"
import { attempt } from "../base/attempt.ts"
import { decodeLeniently } from "../base/encoding.ts"
import { limits } from "../base/limits.ts"
import { decodeXml, elementsOf, jsonIn, readSmallFile, xmlIn } from "../config/formats.ts"

export const isSolutionFile = (path: string): boolean => /\.sln[xf]?$/i.test(path)
export const isSolutionFilter = (path: string): boolean => /\.slnf$/i.test(path)
export const isProjectFile = (path: string): boolean => /\.(fs|cs|vb)proj$/i.test(path)

type Entry = { readonly path: string; readonly isBuilt: boolean }

const filter = z.object({ solution: z.object({ path: z.string(), projects: z.array(z.string()) }) })

/** The projects that `dotnet build` builds for a .sln, .slnx or .slnf file. Throws when the file is not one. */
export function readSolutionFile(path: string): string[] {
  const entries = isSolutionFilter(path) ? filteredEntries(path) : entriesOf(path)
  return [...new Set(entries.flatMap((entry) => (entry.isBuilt && isProjectFile(entry.path) ? entry.path : [])))]
}

/** The solution that a filter selects from. Any other path stands for itself. */
export function wholeSolutionOf(path: string): string {
  return (isSolutionFilter(path) && attempt(() => readFilter(path).solution)) || path
}

function filteredEntries(path: string): Entry[] {
  const { solution, projects } = readFilter(path)
  const entries = new Map(entriesOf(solution).map((entry) => [entry.path.toLowerCase(), entry]))
  return projects.map((project) => {
    const entry = entries.get(project.toLowerCase())
    if (entry) return entry
    throw new Error(`it includes ${project}, which ${solution} does not list`)
  })
}

function readFilter(path: string): { solution: string; projects: string[] } {
  const { data } = filter.safeParse(jsonIn(decodeLeniently(readSmallFile(path, limits.solutionBytes))))
  if (!data) throw new Error('it has no "solution" with a "path" and "projects"')
  const solution = beside(path, data.solution.path)
  return { solution, projects: data.solution.projects.map((project) => beside(solution, project)) }
}

function entriesOf(solution: string): Entry[] {
  const bytes = readSmallFile(solution, limits.solutionBytes)
  const isXml = extname(solution).toLowerCase() === ".slnx"
  const text = isXml ? decodeXml(bytes) : decodeLeniently(bytes)
  if (/^<{7} /m.test(text)) throw new Error("it holds a merge conflict")
  const entries = isXml ? entriesOfSlnx(text) : entriesOfSln(text)
  return entries.map((entry) => ({ ...entry, path: beside(solution, entry.path) }))
}

function entriesOfSln(text: string): Entry[] {
  if (!text.includes("Microsoft Visual Studio Solution File")) throw new Error("it has no solution file header")
  const lines = text.split(/[\r\n]/).map((line) => line.trim())
  const settings = new Set(lines.map((line) => line.split("=", 1)[0]?.trimEnd().toLowerCase()))
  return lines
    .filter((line) => line.startsWith("Project("))
    .map((line) => {
      const [, path, id] = /^Project\("[^"]*"\)\s*=\s*"[^"]*"\s*,\s*"([^"]*)"\s*,\s*"([^"]*)"/.exec(line) ?? []
      if (path === undefined) throw new Error("a Project line is incomplete")
      const has = (setting: string): boolean => settings.has(`${id?.toLowerCase()}.debug|any cpu.${setting}`)
      return { path, isBuilt: has("build.0") || !has("activecfg") }
    })
}

function entriesOfSlnx(text: string): Entry[] {
  const root = xmlIn(text)
  if (root.name !== "Solution") throw new Error("its root element is not Solution")
  const projectsIn = (parent: XmlElement): XmlElement[] =>
    elementsOf(parent).flatMap((child) => (child.name === "Project" ? [child] : projectsIn(child)))
  const leavesOut = ({ name, attributes }: XmlElement): boolean =>
    name === "Build" &&
    attributes.Project === "false" &&
    /^(\*|Debug)\|(\*|Any ?CPU)$/i.test(attributes.Solution ?? "*|*")
  return projectsIn(root).map((project) => ({
    path: project.attributes.Path ?? "",
    isBuilt: !elementsOf(project).some(leavesOut),
  }))
}

function beside(file: string, path: string): string {
  return resolve(dirname(file), path.replaceAll("\\", "/"))
}
