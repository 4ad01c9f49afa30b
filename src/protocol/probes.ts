import { z } from "zod"

/** Both parts are base64. */
export const delta = z.object({ assembly: z.string(), metadata: z.string(), il: z.string() }).meta({ title: "Delta" })
export const frame = z.object({ assembly: z.string(), token: z.int(), offset: z.int() }).meta({ title: "Frame" })
export const position = z.object({ file: z.string(), line: z.int() }).meta({ title: "Position" })

/** One version of one method. It has the same id in every build in which it would do the same. */
const unit = z
  .object({
    id: z.string(),
    probes: z.int(),
    label: z.string(),
    /** `escapes`: it runs or reads code where no probe sees it, such as in another process. */
    traits: z.array(z.enum(["escapes", "reflects", "readsFiles", "namesSources", "environment"])),
    /** The static state that it mentions, and that part of it which it may set. */
    reads: z.array(z.string()),
    writes: z.array(z.string()),
  })
  .meta({ title: "Unit" })

/** A static field. It may be looked at once the method with the probe `after` has ended, or at once if that is -1. */
export const staticField = z.object({ token: z.int(), state: z.string(), after: z.int() }).meta({ title: "Static" })

const move = z.object({ file: z.string(), from: z.array(z.int()), to: z.array(z.int()) }).meta({ title: "Move" })

const point = z
  .object({ probe: z.int(), file: z.string(), line: z.int(), endLine: z.int(), branch: z.int().nullable() })
  .meta({ title: "SourcePoint" })

const methodPoints = z
  .object({ type: z.string(), name: z.string(), points: z.array(point) })
  .meta({ title: "MethodPoints" })

const summary = z.object({
  /** The units that no earlier image had. They take the next probe numbers, in this order. */
  added: z.array(unit),
  /** The image's probe numbers, as a start and an end for each run of them. */
  ranges: z.array(z.int()),
  /** Digests of its types; of its tests and its modules' functions; of its top-level code; and of all its code. */
  shape: z.string(),
  members: z.string(),
  initialisers: z.string(),
  code: z.string(),
  /** A piece has none. */
  statics: z.array(staticField),
})

export type Delta = z.infer<typeof delta>
export type Unit = z.infer<typeof unit>
export type Trait = Unit["traits"][number]
export type Move = z.infer<typeof move>
export type MethodPoints = z.infer<typeof methodPoints>
export type ImageSummary = z.infer<typeof summary>

const nothing = z.object({})

/** What the differ does for test runs. An image is known by its path, from `read` until `forget`. */
export const probeRequests = {
  /** Gives the first probe numbers to units that are known from an earlier process. */
  number: { params: z.object({ units: z.array(z.string()), probes: z.array(z.int()) }), result: nothing },
  /**
   * Calls must not overlap. Numbers from `probeCount` on, which a failed call gave out, are given out again. A piece is
   * read `over` an earlier image, and then stands for both together.
   */
  read: {
    params: z.object({ image: z.string(), over: z.string().nullable(), withLines: z.boolean(), probeCount: z.int() }),
    result: summary,
  },
  writeProbed: { params: z.object({ image: z.string(), output: z.string() }), result: nothing },
  /** A test host has loaded these. */
  host: { params: z.object({ program: z.string(), images: z.array(z.string()) }), result: nothing },
  prepare: { params: z.object({ program: z.string() }), result: nothing },
  /**
   * Each image is whole, a piece, or null for no change. After a refusal the program is of no more use. `edited` has the
   * first probe of each method that a delta replaces.
   */
  advance: {
    params: z.object({ program: z.string(), images: z.array(z.string().nullable()) }),
    result: z.object({ deltas: z.array(delta), edited: z.array(z.int()), refusal: z.string().nullable() }),
  },
  locateProbed: {
    params: z.object({ program: z.string(), frames: z.array(frame) }),
    result: z.object({ positions: z.array(position.nullable()) }),
  },
  moves: { params: z.object({ from: z.string(), to: z.string() }), result: z.object({ moves: z.array(move) }) },
  points: { params: z.object({ image: z.string() }), result: z.object({ methods: z.array(methodPoints) }) },
  forget: { params: z.object({ images: z.array(z.string()), programs: z.array(z.string()) }), result: nothing },
}
