import { FsliveError } from "../../base/errors.ts"
import { hashOf } from "../../base/hash.ts"
import type { Context, PluginEvent, Posted } from "../api.ts"
import type { Ask, DaemonSide, Effect, PluginSide, Surroundings, WireEvent } from "../wire.ts"
import { contextOf } from "./context.ts"
import { type Loaded, loadPlugin } from "./load.ts"

/** Holds one plugin and its state. The daemon asks for one thing at a time. */
export function instanceOf(ask: Ask<DaemonSide>): PluginSide {
  let ready: (Loaded & { readonly surroundings: Surroundings }) | undefined
  let state: unknown
  let turn = new AbortController()

  function begin(onEffect?: (effect: Effect) => void): Loaded & { readonly context: Context<unknown> } {
    if (!ready) throw new FsliveError("unavailable", "The plugin has not loaded.")
    turn = new AbortController()
    const { plugin, version, surroundings } = ready
    return {
      ...ready,
      context: contextOf({ ask, name: plugin.name, version, surroundings, signal: turn.signal, onEffect }),
    }
  }

  return {
    load: async (spec, surroundings) => {
      ready = { ...(await loadPlugin(spec, surroundings, (files) => ask("loadedFrom", files))), surroundings }
      const { name, initial, subscriptions, files = [], commands = {} } = ready.plugin
      state = initial
      return { name, subscriptions, files, commands: Object.keys(commands) }
    },
    handle: async (wired) => {
      let effects: Effect[] | undefined
      const { plugin, context } = begin((effect) => effects?.push(effect))
      const event = eventOf(wired, context)
      const given = event.type === "Message" ? undefined : await plugin.cacheKey?.(context, event)
      const key = given === undefined ? undefined : hashOf(event.type, "file" in event ? event.file : "", given)
      const earlier = key && (await context.cache.get<Effect[]>(key))
      if (earlier) return void (await Promise.all(earlier.map((effect) => ask("tell", effect))))
      effects = key ? [] : undefined
      state = await plugin.update(context, state, event)
      if (key && !context.signal.aborted) context.cache.set(key, effects)
      effects = undefined
    },
    command: async (name, args) => {
      const { plugin, context } = begin()
      const result = (await plugin.commands?.[name]?.(context, state, args)) ?? {}
      if (typeof result !== "object") return { ok: true, text: String(result) }
      if ("state" in result) state = result.state
      const data: unknown = result.data === undefined ? undefined : JSON.parse(JSON.stringify(result.data))
      return { ok: result.ok !== false, text: String(result.text ?? ""), data }
    },
    abort: () => turn.abort(new FsliveError("cancelled", "A newer change replaced this work.")),
  }
}

/** The tree and the uses are fetched only if the plugin asks for them. */
function eventOf(event: WireEvent, context: Context<unknown>): PluginEvent | Posted<unknown> {
  if (event.type !== "FileChecked") return event
  const { file } = event
  return {
    ...event,
    tree: once(async () => (await context.call("ast", { file, diagnostics: false })).tree),
    uses: once(async () => (await context.call("symbolUses", { file })).uses),
  }
}

function once<T>(fetch: () => Promise<T>): () => Promise<T> {
  let fetched: Promise<T> | undefined
  return () => (fetched ??= fetch())
}
