import type { Case } from "../../protocol/test-host.ts"
import type { Ledger } from "./ledger.ts"
import type { Probes, Units } from "./units.ts"

/** Tests that can affect each other, and so run together. */
export type Circle = {
  readonly members: readonly Case[]
  /** What they share outlasts a run, as a fixture does not. */
  readonly keepsState: boolean
}

/** By case id. A case that touches nothing that tests change, and has no fixture, is in none. */
export type Circles = ReadonlyMap<string, Circle>

/** The static state that a case's code mentions, and the case itself for its arguments and closure. */
export function holdersOf(id: string, parts: readonly Probes[], units: Units): string[] {
  return [id, ...parts.flatMap((part) => [...units.footprintOf(part).reads])]
}

const known = new WeakMap<Ledger, Circles>()

/** As they were after the ledger's last run. */
export function circlesOf(ledger: Ledger, units: Units): Circles {
  return known.get(ledger) ?? renewCircles(ledger, units)
}

export function renewCircles(ledger: Ledger, units: Units): Circles {
  const circles = findCircles(ledger, units)
  known.set(ledger, circles)
  return circles
}

function findCircles({ cases, entries, changedState }: Ledger, units: Units): Circles {
  const leaders = new Map<string, string>()
  const leaderOf = (key: string): string => {
    let leader = key
    while (leaders.has(leader)) leader = leaders.get(leader) ?? leader
    if (leader !== key) leaders.set(key, leader)
    return leader
  }
  const join = (keys: readonly string[]): void => {
    const [first, ...others] = new Set(keys.map(leaderOf))
    for (const other of others) leaders.set(other, first ?? other)
  }

  const changed = new Set(changedState.flat())
  changedState.forEach(join)
  for (const { probes, around } of entries.values())
    for (const part of [probes, around]) for (const state of units.footprintOf(part).writes) changed.add(state)
  const candidates = changed.size > 0 ? cases : cases.filter(({ fixture }) => fixture !== null)
  const sharers = candidates.flatMap((found) => {
    const entry = entries.get(found.id)
    const parts = entry ? [entry.probes, entry.around] : []
    const state = holdersOf(found.id, parts, units).filter((holder) => changed.has(holder))
    const keys = found.fixture === null ? state : [...state, `fixture ${found.fixture}`]
    join(keys)
    return keys[0] === undefined ? [] : [{ found, key: keys[0], keepsState: state.length > 0 }]
  })

  const byLeader = new Map<string, { members: Case[]; keepsState: boolean }>()
  return new Map(
    sharers.map(({ found, key, keepsState }) => {
      const circle = byLeader.get(leaderOf(key)) ?? { members: [], keepsState: false }
      byLeader.set(leaderOf(key), circle)
      circle.members.push(found)
      circle.keepsState ||= keepsState
      return [found.id, circle]
    }),
  )
}
