import { readFileSync } from "node:fs"
import { basename, dirname, isAbsolute, join } from "node:path"
import { decodeLeniently } from "../base/encoding.ts"
import { statOf } from "../base/stamps.ts"
import type { Project } from "../projects/project.ts"
import type { FileState } from "./disk.ts"

/** What a source file says that could lead a type provider to a file. */
type Mentions = { readonly texts: readonly string[]; readonly declaresProvider: boolean }

const marker = "TypeProviderAssembly"
const neverProviders = /^(System|Microsoft|FSharp\.Core|netstandard|mscorlib)\./
const text = String.raw`"""[^]*?"""|@"(?:[^"]|"")*"|"(?:[^"\\]|\\.)*"`
// The lookahead reads each string in one way only. Otherwise a comparison before many strings would take for ever.
const staticArguments = String.raw`\w<(?:(?=(${text}))\1|(?!@")[^<>"]){1,500}>`
const literal = String.raw`\bLiteral\b[^=]{0,200}=\s*.*(?:\n\s*\+.*|(?<=\+\s*)\n.*)*`
const constants = new RegExp(`${staticArguments}|${literal}`, "g")

const assemblies = new Map<string, boolean>()
const projects = new WeakMap<Project, boolean>()
const mentions = new WeakMap<Buffer, Mentions>()

/**
 * The files, present or not, that a project's type providers may read. A provider tells nobody what it opens, so these
 * are all that its static arguments and literals could name. `sources` include those of the projects it references.
 */
export function samplesOf(project: Project, sources: readonly FileState[]): string[] {
  if (!usesTypeProviders(project, sources)) return []
  const named = sources.flatMap((source) => {
    const starts = [project.directory, dirname(source.path)]
    return mentionsIn(source).texts.map((name) => ({ name, starts }))
  })
  // After __SOURCE_DIRECTORY__, a relative path starts with a slash.
  const placesOf = (name: string, starts: readonly string[]): string[] => [
    ...(isAbsolute(name) ? [name] : []),
    ...starts.map((start) => join(start, name)),
  ]
  const folders = named.flatMap(({ name, starts }) => placesOf(name, starts)).filter(isFolder)
  const files = named
    .filter(({ name }) => /\.\w{1,10}$/.test(name))
    .flatMap(({ name, starts }) => placesOf(name, [...starts, ...folders]))
  return Array.from(new Set(files.filter((path) => !isFolder(path))))
}

export function usesTypeProviders(project: Project, sources: readonly FileState[]): boolean {
  if (project.language !== "F#") return false
  return referencesProvider(project) || sources.some((source) => mentionsIn(source).declaresProvider)
}

function mentionsIn({ content }: FileState): Mentions {
  if (!content) return { texts: [], declaresProvider: false }
  const known = mentions.get(content)
  if (known) return known
  let texts: string[] | undefined
  const found = {
    declaresProvider: content.includes(marker),
    get texts(): string[] {
      return (texts ??= textsIn(content))
    },
  }
  mentions.set(content, found)
  return found
}

function textsIn(content: Buffer): string[] {
  return Array.from(decodeLeniently(content).matchAll(constants))
    .flatMap(([constant]) => constant.match(new RegExp(text, "g")) ?? [])
    .map((quoted) => quoted.replace(/^@?"+|"+$/g, "").replace(/\\+/g, "/"))
    .filter((name) => /^[^\n\0"<>|{]{1,260}$/.test(name) && !name.includes("://"))
}

function referencesProvider(project: Project): boolean {
  const found = projects.get(project) ?? project.referencedAssemblies.some(isProvider)
  projects.set(project, found)
  return found
}

function isProvider(assembly: string): boolean {
  if (neverProviders.test(basename(assembly))) return false
  if (!assemblies.has(assembly))
    assemblies.set(assembly, statOf(assembly)?.isFile() === true && readFileSync(assembly).includes(marker))
  return assemblies.get(assembly) ?? false
}

function isFolder(path: string): boolean {
  return statOf(path)?.isDirectory() ?? false
}
