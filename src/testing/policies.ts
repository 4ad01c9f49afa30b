import { mkdirSync } from "node:fs"
import { dirname, join } from "node:path"
import { z } from "zod"
import { Emitter } from "../base/emitter.ts"
import { hashOf } from "../base/hash.ts"
import { replaceFile } from "../base/replace-file.ts"
import { homeDirectory } from "../base/paths.ts"
import type { Config } from "../config/config.ts"
import { Configuration } from "../config/configuration.ts"
import { type Category, liveTesting, type Policy } from "../config/live-testing.ts"
import { SettingsFile } from "../config/settings-file.ts"
import { categoriser, type Labelled } from "./categories.ts"

export type { Category, Policy }

export type Rules = {
  /** `watched`: a save runs tests while a client watches. `on`: with no watcher too. */
  readonly live: "on" | "off" | "watched"
  /** Whether the tests that were not selected run in a fresh process when all is idle. */
  readonly confirm: boolean
  readonly timeoutSeconds: number
  categoryOf(test: Labelled): Category
  policyOf(category: string): Policy
}

const defaultPolicies: Readonly<Record<Category, Policy>> = {
  unit: "every",
  integration: "save",
  architecture: "save",
  property: "save",
  browser: "demand",
  benchmark: "demand",
}

const overrides = z.object({
  version: z.literal(1).default(1),
  enabled: liveTesting.shape.enabled,
  policies: liveTesting.shape.policies,
})

type Overrides = z.infer<typeof overrides>

/** When each test of one workspace runs: the defaults, then fslive.json, then what commands have set. */
export class Policies {
  /** A command changed the rules. An edit of fslive.json is seen by the next `current()`. */
  readonly changed = new Emitter<Rules>()
  readonly #config: Configuration
  readonly #overrides: SettingsFile<Overrides>
  #last: { readonly config: Config; readonly set: Overrides; readonly rules: Rules } | undefined

  constructor(directory: string) {
    this.#config = new Configuration(directory)
    this.#overrides = new SettingsFile(join(homeDirectory(), "policies", `${hashOf(directory)}.json`), overrides)
  }

  /** The same object until something changes. Throws a usage error while fslive.json has a mistake. */
  current(): Rules {
    const config = this.#config.current().settings
    const set = this.#overrides.current()
    if (this.#last?.config !== config || this.#last.set !== set)
      this.#last = { config, set, rules: rulesOf(config, set) }
    return this.#last.rules
  }

  /** For what runs unasked: while fslive.json has a mistake, the last rules without one. */
  inForce(): Rules {
    try {
      return this.current()
    } catch (error) {
      if (this.#last) return this.#last.rules
      throw error
    }
  }

  /** With no policy, the file decides again. */
  set(category: Category, policy: Policy | undefined): void {
    this.#override({ policies: { ...this.#overrides.current().policies, [category]: policy } })
  }

  /** With undefined, the file decides again. */
  setLive(on: boolean | undefined): void {
    this.#override({ enabled: on })
  }

  #override(change: Partial<Overrides>): void {
    // A command that fails for a mistake in the file must change nothing.
    this.#config.current()
    const { path } = this.#overrides
    mkdirSync(dirname(path), { recursive: true })
    replaceFile(path, JSON.stringify({ ...this.#overrides.current(), ...change }))
    this.changed.emit(this.current())
  }
}

function rulesOf({ liveTesting: file = {} }: Config, set: Overrides): Rules {
  const enabled = set.enabled ?? file.enabled
  const policies = new Map(Object.entries({ ...defaultPolicies, ...file.policies, ...set.policies }))
  return {
    live: enabled === undefined ? "watched" : enabled ? "on" : "off",
    confirm: file.confirm ?? true,
    timeoutSeconds: file.timeout ?? 60,
    categoryOf: categoriser(file.categories),
    policyOf: (category) => policies.get(category) ?? "every",
  }
}
