import { readFileSync } from "node:fs"
import { deserialize, serialize } from "node:v8"
import { thisBuild } from "../../base/build.ts"
import { messageOf } from "../../base/errors.ts"
import { hashOf } from "../../base/hash.ts"
import { log } from "../../base/log.ts"
import { replaceFile } from "../../base/replace-file.ts"
import type { Ledger, Run } from "./ledger.ts"
import { type NumberedUnit, type Probes, Units } from "./units.ts"

/** The ledgers of a workspace by project id, and the units that their probes stand for. */
export type Books = { readonly units: Units; readonly ledgers: Map<string, Ledger> }

type Stored = { readonly units: readonly NumberedUnit[]; readonly ledgers: Map<string, Ledger> }

const formatVersion = 1

/** Another build of fslive may describe code differently, so its file is not used, and the tests run again. */
function headerOf(body: Uint8Array): string {
  return `fslive test results ${formatVersion} ${hashOf(JSON.stringify(thisBuild), body)}\n`
}

export function saveBooks(path: string, { units, ledgers }: Books): void {
  try {
    const body = serialize({ units: units.all, ledgers } satisfies Stored)
    replaceFile(path, Buffer.concat([Buffer.from(headerOf(body)), body]))
  } catch (error) {
    log(`Test results will not outlast the daemon: ${messageOf(error)}`)
  }
}

export function loadBooks(path: string): Books {
  try {
    const content = readFileSync(path)
    const body = content.subarray(content.indexOf("\n") + 1)
    if (content.toString("utf8", 0, content.length - body.length) === headerOf(body))
      return compacted(deserialize(body) as Stored)
  } catch {
    // There is none yet, or it is damaged. Either way the results can be had again.
  }
  return { units: new Units(), ledgers: new Map() }
}

/** Without the units that no result mentions, and without generations, which a new daemon counts afresh. */
function compacted(stored: Stored): Books {
  const [before, units] = [new Units(), new Units()]
  before.add(stored.units)
  const numbers = new Int32Array(before.probeCount).fill(-1)
  const renumbered = once((probes: Probes): Probes => {
    for (const unit of before.behind(probes)) {
      if (numbers[unit.first] !== -1) continue
      for (let step = 0; step < unit.probes; step++) numbers[unit.first + step] = units.probeCount + step
      units.add([unit])
    }
    return probes.map((probe) => numbers[probe] ?? -1)
  })
  const earlier = once((run: Run): Run => ({ ...run, startUp: run.startUp && renumbered(run.startUp) }))
  for (const ledger of stored.ledgers.values()) {
    for (const [id, entry] of ledger.entries) {
      const [probes, around] = [renumbered(entry.probes), renumbered(entry.around)]
      ledger.entries.set(id, { ...entry, run: earlier(entry.run), generation: undefined, probes, around })
    }
    ledger.listing &&= earlier(ledger.listing)
    ledger.repeats.once = renumbered(ledger.repeats.once)
    ledger.lines = { ...ledger.lines, images: [] }
  }
  return { units, ledgers: stored.ledgers }
}

/** What was shared stays shared. */
function once<T>(convert: (value: T) => T): (value: T) => T {
  const done = new Map<T, T>()
  return (value) => done.get(value) ?? done.set(value, convert(value)).get(value) ?? value
}
