import { z } from "zod"
import { defineProtocol } from "./define.ts"
import { delta, frame, position, probeRequests } from "./probes.ts"

/** A method or a type, by its token in the live module. `label` names it for the user. */
const member = z.object({ assembly: z.string(), token: z.int(), label: z.string() }).meta({ title: "Member" })

/** A method that a delta adds for the patcher to call, unless the method `onlyAfter` has yet to run. */
const routine = z
  .object({ assembly: z.string(), token: z.int(), onlyAfter: z.int().nullable(), label: z.string() })
  .meta({ title: "Routine" })

const ranIn = z.object({ assembly: z.string(), methods: z.array(z.int()) }).meta({ title: "RanIn" })

/** Which methods have run. Only a hosted app, such as a web app, has an end to its start-up. */
const history = z
  .object({ ran: z.array(ranIn), ranAtStartUp: z.array(ranIn), startUpEnded: z.boolean() })
  .meta({ title: "History" })

/** Old methods that no thread may stay in, code that drops old module values, and types that no value may keep. */
const leftovers = z
  .object({ methods: z.array(member), releases: z.array(routine), types: z.array(member) })
  .meta({ title: "Remains" })

const patch = z
  .object({
    deltas: z.array(delta),
    initialisers: z.array(routine),
    leftovers,
    /** The functions and values that it changes. */
    edits: z.array(z.string()),
    /** Named types that were removed or changed shape, as reflection spells them. */
    replacedTypes: z.array(z.string()),
    /** The closures among the types of `leftovers`. */
    replacedClosures: z.array(member),
  })
  .meta({ title: "Patch" })

export type Patch = z.infer<typeof patch>
export type Frame = z.infer<typeof frame>
export type Position = z.infer<typeof position>

const program = z.object({ program: z.string() })
/** Paths, each after those it references, and in the same order in every call. */
const images = z.array(z.string())

/** Compares images, writes the deltas between them, and adds probes to them. */
export const differProtocol = defineProtocol({
  host: "Differ",
  requests: {
    open: { params: program.extend({ images, isApp: z.boolean() }), result: z.object({}) },
    /** Pieces have null for a project with no change. What is refused for them may yet go in with whole images. */
    plan: {
      params: program.extend({ images: z.array(z.string().nullable()), arePieces: z.boolean(), history }),
      result: z.object({ patch: patch.nullable(), refusal: z.string().nullable() }),
    },
    /** The last plan has been applied. Without this, the next plan starts from the same state. */
    commit: { params: program, result: z.object({}) },
    locate: {
      params: program.extend({ frames: z.array(frame) }),
      result: z.object({ positions: z.array(position.nullable()) }),
    },
    close: { params: program, result: z.object({}) },
    ...probeRequests,
  },
  notifications: {},
})

/** Lives in the user's process, and applies the deltas. */
export const patcherProtocol = defineProtocol({
  host: "Patcher",
  requests: {
    history: { params: z.object({}), result: history },
    apply: {
      params: z.object({ deltas: z.array(delta), initialisers: z.array(routine) }),
      result: z.object({ failure: z.string().nullable() }),
    },
    refreshBrowsers: { params: z.object({}), result: z.object({}) },
    survey: {
      params: z.object({ leftovers, isApplied: z.boolean(), patienceMs: z.int() }),
      result: z.object({ running: z.array(member), live: z.array(member) }),
    },
  },
  notifications: {},
})
