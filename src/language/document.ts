import { decodeLeniently } from "../base/encoding.ts"
import type { Source } from "../compiler/host.ts"
import type { Answer, Asked, Question } from "../compiler/subject.ts"
import type { Project } from "../projects/project.ts"
import type { View } from "../workspace/view.ts"

/** An F# file in one state of the sources. A file that two projects compile is two documents. */
export type Document = {
  readonly source: Source
  /** Undefined for a script, and for a file of a configuration. */
  readonly project: Project | undefined
  ask<Name extends Question>(name: Name, asked: Asked<Name>): Promise<Answer<Name>>
  /** False when errors in a project that it references may have hidden what a name means. */
  isSure(): Promise<boolean>
}

/** A document, among all that can see or declare the same things. */
export type Reading = { readonly document: Document; readonly documents: readonly Document[] }

export function documentsOf(view: View, signal: AbortSignal): Document[] {
  return view.solution.projects.flatMap((project) =>
    view.sourcesOf(project).map((source): Document => ({
      source,
      project,
      ask: (name, asked) => view.ask(project, source.path, name, asked, signal),
      isSure: () => view.hasItsReferences(project),
    })),
  )
}

export function textOf({ source: { content } }: Document): string {
  return content ? decodeLeniently(content) : ""
}

export function linesOf(document: Document): string[] {
  return textOf(document).split(/\r\n|\n/)
}
