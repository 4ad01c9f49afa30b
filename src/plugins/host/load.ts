import { z } from "zod"
import { thisBuild } from "../../base/build.ts"
import { FsliveError } from "../../base/errors.ts"
import { hashOf } from "../../base/hash.ts"
import { describeMistakes } from "../../config/mistakes.ts"
import { Disk } from "../../workspace/disk.ts"
import type { EventType, Plugin } from "../api.ts"
import { builtIns } from "../built-in/index.ts"
import type { Spec } from "../specs.ts"
import type { DaemonSide, Surroundings } from "../wire.ts"
import { bundlePlugin } from "./bundle.ts"

export type Loaded = { readonly plugin: Plugin<unknown, unknown>; readonly version: string }

type Exported = { readonly default?: Exported } | undefined

const eventTypes = [
  "FileChanged",
  "FileChecked",
  "Compiled",
  "BuildCompleted",
  "TestCompleted",
  "CheckRequested",
  "Custom",
] as const satisfies readonly EventType[]

const callable = z.custom((value) => typeof value === "function", "must be a function")
const shape = z.object({
  name: z.string().regex(/^[\p{L}\d@][\p{L}\d@/.:_-]{0,99}$/u, "must be a name of letters, digits and dashes"),
  subscriptions: z.array(z.enum(eventTypes)),
  files: z.array(z.string().min(1)).optional(),
  update: callable,
  cacheKey: callable.optional(),
  commands: z.record(z.string(), callable).optional(),
})

export async function loadPlugin(
  spec: Spec,
  surroundings: Surroundings,
  loadedFrom: (...files: Parameters<DaemonSide["loadedFrom"]>) => Promise<void>,
): Promise<Loaded> {
  const options = JSON.stringify(spec.options ?? null)
  if ("builtIn" in spec) {
    const plugin = builtIns[spec.builtIn](spec.options as never) as Loaded["plugin"]
    return { plugin, version: hashOf(thisBuild.build, spec.name, options) }
  }
  const { url, files, errors } = await bundlePlugin(spec.use, surroundings)
  const disk = new Disk()
  const hashes = files.map((file) => [file, disk.file(file).hash] as const)
  await loadedFrom(hashes)
  if (errors.length > 0) throw new FsliveError("usage", `It does not load: ${errors.join("\n")}`)
  // A CommonJS package that was compiled from a module has its default export one level down.
  const exported = ((await import(url)) as Exported)?.default
  const given: unknown = exported?.default ?? exported
  const plugin = typeof given === "function" ? await (given as (options: unknown) => unknown)(spec.options) : given
  if (typeof plugin !== "object" || plugin === null)
    throw new FsliveError("usage", "Its default export is no plugin. Export a plugin, or a function that returns one.")
  const checked = shape.safeParse(plugin, { reportInput: true })
  if (!checked.success)
    throw new FsliveError("usage", `It is no plugin: ${describeMistakes(shape, checked.error.issues).join("; ")}.`)
  return { plugin: plugin as Loaded["plugin"], version: hashOf(thisBuild.build, options, ...hashes.flat()) }
}
