import type { Case } from "../protocol/test-host.ts"
import { type DeclaredTest, placesOf } from "./discovery.ts"
import type { Rules } from "./policies.ts"
import type { SourceFinder } from "./results.ts"

/** A case, with what its project, its source and the configuration say of it. */
export type Listed = Case & { readonly project: string; readonly category: string; readonly file: string | null }

export type Describing = {
  readonly project: string
  readonly declared: readonly DeclaredTest[]
  readonly rules: Rules
  readonly findSource: SourceFinder
}

/** Describes one project's cases. Most saves change nothing about them, so it remembers its last answer. */
export class Catalogue {
  #last: { readonly key: readonly unknown[]; readonly listed: Listed[] } | undefined

  of(cases: readonly Case[], { project, declared, rules, findSource }: Describing): Listed[] {
    const key = [declared, rules, ...cases]
    const last = this.#last
    if (last?.key.length === key.length && last.key.every((part, index) => part === key[index])) return last.listed
    const places = placesOf(cases, declared)
    const listed = cases.map((found) => {
      const place = places.get(found.id)
      const labels = [...found.labels, ...(place?.labels ?? [])]
      const file = place?.file ?? (found.file && findSource(found.file)) ?? null
      const line = file ? (place ?? found).line : null
      return { ...found, project, category: rules.categoryOf({ ...found, project, labels }), file, line }
    })
    this.#last = { key, listed }
    return listed
  }
}

/** Stands in for the framework's own list until a process has given that. */
export function casesOf(declared: readonly DeclaredTest[]): Case[] {
  return declared.map(({ key, name, labels, file, line }) => {
    return { id: `${key}#1`, name, group: "", labels: [...labels], fixture: null, file, line }
  })
}
