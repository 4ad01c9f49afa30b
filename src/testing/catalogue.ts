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

type Answer = Pick<Describing, "declared" | "rules"> & { readonly cases: readonly Case[]; readonly listed: Listed[] }

/** The ledger's cases, and those that a patched host found for itself. */
const keptAnswers = 2

/** Describes one project's cases. Most saves change nothing about them, so it remembers its last answers. */
export class Catalogue {
  #answers: Answer[] = []

  of(cases: readonly Case[], { project, declared, rules, findSource }: Describing): Listed[] {
    const isSame = (known: readonly Case[]): boolean =>
      known === cases || (known.length === cases.length && known.every((found, index) => found === cases[index]))
    const known = this.#answers.find((one) => one.declared === declared && one.rules === rules && isSame(one.cases))
    if (known) return known.listed
    const places = placesOf(cases, declared)
    const listed = cases.map((found) => {
      const place = places.get(found.id)
      const labels = [...found.labels, ...(place?.labels ?? [])]
      const file = place?.file ?? (found.file && findSource(found.file)) ?? null
      const line = file ? (place ?? found).line : null
      const { id, name, group, fixture } = found
      const category = rules.categoryOf({ name, group, project, labels })
      // A spread that adds fields gives each object a hidden class of its own, and every save reads them all.
      return { id, name, group, labels: found.labels, fixture, file, line, project, category }
    })
    this.#answers = [{ declared, rules, cases, listed }, ...this.#answers].slice(0, keptAnswers)
    return listed
  }
}

/** Stands in for the framework's own list until a process has given that. */
export function casesOf(declared: readonly DeclaredTest[]): Case[] {
  return declared.map(({ key, name, labels, file, line }) => {
    return { id: `${key}#1`, name, group: "", labels: [...labels], fixture: null, file, line }
  })
}
