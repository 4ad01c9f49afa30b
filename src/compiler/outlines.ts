import { decodeLeniently } from "../base/encoding.ts"
import { hashOf } from "../base/hash.ts"
import type { Sdk } from "../processes/sdk.ts"
import type { Project } from "../projects/project.ts"
import type { OutlineNode } from "../protocol/compiler.ts"
import type { OutlineAnswer, Source } from "./host.ts"
import type { WarmCompiler } from "./warm-compiler.ts"

export type FileOutline = { readonly path: string; readonly nodes: readonly OutlineNode[] }

/** The disk's text, and an editor's. */
const keptVersions = 2
const mostRepairs = 6

/** Parses files in the compiler host, each text once. */
export class Outlines {
  readonly #warm: WarmCompiler
  readonly #byFile = new Map<string, { readonly key: string; readonly outline: Promise<FileOutline> }[]>()

  constructor(warm: WarmCompiler) {
    this.#warm = warm
  }

  /**
   * In compile order. An unchanged file gives the same object. Calls are listed only with `opaqueCalls`, which names
   * the functions whose arguments are left out.
   */
  async of(sdk: Sdk, project: Project, sources: readonly Source[], opaqueCalls?: RegExp): Promise<FileOutline[]> {
    const valuesOf = (option: RegExp): string[] =>
      project.compilerArguments.flatMap((one) => option.exec(one)?.[1] ?? [])
    const options = {
      defines: valuesOf(/^(?:--define|-d):(.+)/),
      languageVersion: valuesOf(/^--langversion:(.+)/).at(-1) ?? "default",
      opaqueCalls: opaqueCalls?.source ?? null,
    }
    const optionsKey = hashOf(sdk.directory, JSON.stringify(options))
    const outlines: FileOutline[] = []
    // One at a time, which leaves a core to a compile.
    for (const { path, hash, content } of sources) {
      if (!content || !/\.fsx?$/i.test(path)) continue
      const parse = async (text: string): Promise<OutlineAnswer> =>
        (await this.#warm.host(sdk)).outline({ ...options, path, text })
      const read = async (): Promise<FileOutline> => ({
        path,
        nodes: await recover(decodeLeniently(content), parse),
      })
      outlines.push(await this.#remembered(`${project.id} ${path}`, optionsKey + hash, read))
    }
    return outlines
  }

  #remembered(file: string, key: string, read: () => Promise<FileOutline>): Promise<FileOutline> {
    const versions = this.#byFile.get(file) ?? []
    const version = versions.find((one) => one.key === key) ?? { key, outline: read() }
    this.#byFile.set(file, [version, ...versions.filter((one) => one !== version)].slice(0, keptVersions))
    version.outline.catch(() => this.#byFile.delete(file))
    return version.outline
  }
}

/** One open bracket or quote can cost the parser the rest of a file, so it tries again without the suspect lines. */
async function recover(text: string, parse: (text: string) => Promise<OutlineAnswer>): Promise<OutlineNode[]> {
  let best = await parse(text)
  const lines = text.split("\n")
  for (const suspect of suspectLines(lines, best.errorLines).slice(0, mostRepairs)) {
    const repaired = await parse(lines.with(suspect, standInFor(lines[suspect] ?? "")).join("\n"))
    if (repaired.nodes.length > best.nodes.length) best = repaired
    if (repaired.errorLines.length === 0) break
  }
  return best.nodes
}

/** Indexes, likeliest first. An error is often reported some way after its cause. */
function suspectLines(lines: readonly string[], errorLines: readonly number[]): number[] {
  if (errorLines.length === 0) return []
  const reported = errorLines.map((line) => line - 1)
  const first = Math.min(...reported)
  const hasOpenQuote = (line: string): boolean => line.replace(/\\.|"""|'"'/g, "").split('"').length % 2 === 0
  const lastBefore = (end: number, test: (line: string) => boolean): number => lines.slice(0, end).findLastIndex(test)
  const suspects = [lastBefore(first + 1, hasOpenQuote), ...reported, lastBefore(first, (line) => line.trim() !== "")]
  return [...new Set(suspects)].filter((index) => lines[index]?.trim())
}

/** Keeps what the line declares or opens, so that the lines under it still belong to something. */
function standInFor(line: string): string {
  const binding = /^\s*(?:let|member)\b[^=]*=/.exec(line)?.[0]
  return `${binding ?? /^\s*/.exec(line)?.[0]}${binding ? " " : ""}()`
}
