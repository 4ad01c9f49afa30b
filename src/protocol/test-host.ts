import { z } from "zod"
import { defineProtocol } from "./define.ts"
import { delta, staticField } from "./probes.ts"

/** The smallest thing that a framework can be told to run: a test, a row of a theory, or a theory with unknown rows. */
export const testCase = z
  .object({
    /** The same in every process that runs one build, even where names hold random data. */
    id: z.string(),
    name: z.string(),
    /** Its class or list, which may share set-up code. */
    group: z.string(),
    /** The values of its traits and categories, and the names of its attributes. */
    labels: z.array(z.string()),
    /** Cases with the same one share an object that the framework makes for them. */
    fixture: z.string().nullable(),
    file: z.string().nullable(),
    line: z.int().nullable(),
  })
  .meta({ title: "Case" })

const caseResult = z
  .object({
    name: z.string(),
    outcome: z.enum(["passed", "failed", "skipped"]),
    message: z.string().nullable(),
    stackTrace: z.string().nullable(),
    output: z.string().nullable(),
    milliseconds: z.number(),
  })
  .meta({ title: "CaseResult" })

export type Case = z.infer<typeof testCase>
export type CaseResult = z.infer<typeof caseResult>

const probedAssembly = z.object({ name: z.string(), statics: z.array(staticField) }).meta({ title: "ProbedAssembly" })

/** Probe numbers, as base64 of 32-bit integers. */
const probes = z.string()

export const testHostProtocol = defineProtocol({
  host: "TestHost",
  requests: {
    /** Runs the host's own sample tests. It loads none of the user's assemblies. */
    warmUp: { params: z.object({}), result: z.object({}) },
    /** Writes the list of the methods that were compiled over the profile that the host started with. */
    saveProfile: { params: z.object({}), result: z.object({}) },
    /** Once, before the first run. */
    load: {
      params: z.object({
        assembly: z.string(),
        /** The compiler's own copies of the user's assemblies, to hold the loaded ones against. */
        images: z.array(z.string()),
        probed: z.array(probedAssembly),
        /** Expecto: run the program's own `main`, and not just the tests that carry an attribute. */
        throughMain: z.boolean(),
      }),
      result: z.object({}),
    },
    /** Announces the cases, waits for `choose`, and runs those. */
    run: {
      params: z.object({
        deltas: z.array(delta),
        /** How many probe numbers are in use. */
        probeCount: z.int(),
        /** The loaded symbols are out of date. Frames then end in ` in fslive-frame:ASSEMBLY/TOKEN/OFFSET`. */
        marksFrames: z.boolean(),
      }),
      result: z.object({
        /** Why this project must go through the stock runner. Nothing was run. */
        declined: z.string().nullable(),
        /** What the program's own `main` returned. */
        exitCode: z.int().nullable(),
        /** Assemblies of which some other version ran. */
        staleAssemblies: z.array(z.string()),
      }),
    },
    choose: {
      params: z.object({
        /** Waves that go first, each in its order as far as the framework allows. The rest keep the framework's order. */
        first: z.array(z.array(z.string())),
        rest: z.array(z.string()),
        /** For this long, tests wait for each other, so that what each runs can be told apart. */
        takeTurnsMs: z.int(),
      }),
      result: z.object({}),
    },
    /**
     * After a run: which of these have come to hold something else than when they were made. A holder is a static field's `state`,
     * or a case's id for its arguments and closure. Each group lists all holders of one changed object.
     */
    inspect: {
      params: z.object({ holders: z.array(z.string()) }),
      result: z.object({
        groups: z.array(z.array(z.string())),
        /** It holds no port, file or child process that it did not have before the tests. */
        isTidy: z.boolean(),
      }),
    },
  },
  notifications: {
    /** An Expecto program may announce several batches. Null stands for the same batch as in the last run. */
    discovered: z.object({ cases: z.array(testCase).nullable() }),
    /** Sent before any of the case's code runs. */
    started: z.object({ id: z.string() }),
    /** MSTest sends one for each result of a case. `probes` were hit while it ran, by it alone if `wasAlone`. */
    finished: z.object({ id: z.string(), results: z.array(caseResult), probes, wasAlone: z.boolean() }),
    /** What ran during the life of a fixture of these cases. */
    fixtureEnded: z.object({ ids: z.array(z.string()), probes }),
    /** More of what ran in static constructors, or outside all tests and fixtures. */
    startUp: z.object({ probes }),
    /** A failure that belongs to no test, such as a fixture's clean-up. */
    problem: z.object({ message: z.string() }),
  },
})
