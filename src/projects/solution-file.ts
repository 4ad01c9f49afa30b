import { readFileSync } from "node:fs"
import { dirname, extname, resolve } from "node:path"
import { decodeLeniently } from "../base/encoding.ts"

export const isSolutionFile = (path: string): boolean => /\.slnx?$/i.test(path)
export const isProjectFile = (path: string): boolean => /\.(fs|cs|vb)proj$/i.test(path)

/** The projects that `dotnet build` builds for a .sln or .slnx file. Throws when the file is not one. */
export function readSolutionFile(path: string): string[] {
  const text = decodeLeniently(readFileSync(path), "latin1")
  const entries = extname(path).toLowerCase() === ".slnx" ? projectsOfSlnx(text) : projectsOfSln(text)
  const projects = entries.filter(isProjectFile).map((entry) => resolve(dirname(path), entry.replaceAll("\\", "/")))
  return [...new Set(projects)]
}

function projectsOfSln(text: string): string[] {
  if (!text.includes("Microsoft Visual Studio Solution File")) throw new Error("it has no solution file header")
  const entries = Array.from(text.matchAll(/^\s*Project\(".*?"\)\s*=\s*".*?"\s*,\s*"(.*?)"\s*,\s*"(.*?)"/gm))
  if (entries.length !== (text.match(/^\s*Project\(/gm)?.length ?? 0)) throw new Error("a Project line is incomplete")
  if (/^<{7} /m.test(text)) throw new Error("it holds a merge conflict")
  const settings = text.toLowerCase()
  const isLeftOut = (id: string): boolean =>
    settings.includes(`${id}.debug|any cpu.activecfg`) && !settings.includes(`${id}.debug|any cpu.build.0`)
  return entries.flatMap(([, path = "", id = ""]) => (isLeftOut(id.toLowerCase()) ? [] : [path]))
}

function projectsOfSlnx(source: string): string[] {
  const text = source.replaceAll(/<!--[^]*?-->/g, "")
  if (!/<Solution\b[^>]*\/>\s*$|<Solution\b[^]*<\/Solution>\s*$/.test(text))
    throw new Error("it has no complete <Solution> element")
  if (/^<{7} /m.test(text)) throw new Error("it holds a merge conflict")
  const entries = Array.from(text.matchAll(/<Project\b((?:[^<>"']|"[^"]*"|'[^']*')*?)(?:\/>|>([^]*?)<\/Project>)/g))
  if (entries.length !== (text.match(/<Project\b/g)?.length ?? 0)) throw new Error("a <Project> element is incomplete")
  return entries.flatMap(([, attributes = "", body = ""]) => {
    const isLeftOut = Array.from(body.matchAll(/<Build\b[^>]*>/g)).some(
      ([rule]) =>
        attribute(rule, "Project") === "false" &&
        /^(\*|Debug)\|(\*|Any ?CPU)$/i.test(attribute(rule, "Solution") ?? "*|*"),
    )
    return isLeftOut ? [] : [attribute(attributes, "Path") ?? ""]
  })
}

const entities: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }

function attribute(tag: string, name: string): string | undefined {
  return new RegExp(`\\b${name}\\s*=\\s*(["'])(.*?)\\1`)
    .exec(tag)?.[2]
    ?.replaceAll(/&(#?)(\w+);/g, (whole, isNumber: string, entity: string) =>
      isNumber ? String.fromCodePoint(Number(`0${entity}`)) : (entities[entity] ?? whole),
    )
}
