import type { Trait, Unit } from "../../protocol/probes.ts"

export type NumberedUnit = Unit & { readonly first: number }

/** Probe numbers, in no order. */
export type Probes = Int32Array

/** What the code behind some probes may depend on, or leave behind. */
export type Footprint = {
  readonly traits: ReadonlySet<Trait>
  readonly reads: ReadonlySet<string>
  readonly writes: ReadonlySet<string>
}

export const noProbes: Probes = new Int32Array()

/** Every version of every method that the tests of a workspace have met. A probe number means one of them for good. */
export class Units {
  readonly all: NumberedUnit[] = []
  readonly #byProbe: NumberedUnit[] = []
  readonly #footprints = new WeakMap<Probes, Footprint>()

  get probeCount(): number {
    return this.#byProbe.length
  }

  add(units: readonly Unit[]): void {
    for (const unit of units) {
      const numbered = { ...unit, first: this.probeCount }
      this.all.push(numbered)
      for (let count = 0; count < unit.probes; count++) this.#byProbe.push(numbered)
    }
  }

  behind(probes: Iterable<number>): Set<NumberedUnit> {
    const units = new Set<NumberedUnit>()
    for (const probe of probes) {
      const unit = this.#byProbe[probe]
      if (unit) units.add(unit)
    }
    return units
  }

  footprintOf(probes: Probes): Footprint {
    const known = this.#footprints.get(probes)
    if (known) return known
    const footprint = { traits: new Set<Trait>(), reads: new Set<string>(), writes: new Set<string>() }
    for (const { traits, reads, writes } of this.behind(probes)) {
      for (const trait of traits) footprint.traits.add(trait)
      for (const state of reads) footprint.reads.add(state)
      for (const state of writes) footprint.writes.add(state)
    }
    this.#footprints.set(probes, footprint)
    return footprint
  }
}

export function decodeProbes(base64: string): Probes {
  // The copy is aligned, which a slice of Node's pool need not be.
  return new Int32Array(Uint8Array.from(Buffer.from(base64, "base64")).buffer)
}

export function unionOf(parts: readonly Probes[]): Probes {
  const filled = [...new Set(parts)].filter(({ length }) => length > 0)
  if (filled.length <= 1) return filled[0] ?? noProbes
  const all = new Set<number>()
  for (const part of filled) for (const probe of part) all.add(probe)
  return Int32Array.from(all)
}
