import { z } from "zod"
import { defineProtocol } from "./define.ts"

/** The smallest thing that a framework can be told to run: a test, a row of a theory, or a theory with unknown rows. */
const testCase = z
  .object({
    /** The same in every process that runs one build, even where names hold random data. */
    id: z.string(),
    name: z.string(),
    /** Its class or list, which may share set-up code. */
    group: z.string(),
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
  })
  .meta({ title: "CaseResult" })

export type Case = z.infer<typeof testCase>
export type CaseResult = z.infer<typeof caseResult>

export const testHostProtocol = defineProtocol({
  host: "TestHost",
  requests: {
    /** Runs the host's own sample tests. It loads none of the user's assemblies. */
    warmUp: { params: z.object({}), result: z.object({}) },
    /** Writes the list of the methods that were compiled over the profile that the host started with. */
    saveProfile: { params: z.object({}), result: z.object({}) },
    /** A host runs once. */
    run: {
      params: z.object({
        assembly: z.string(),
        /** The compiler's own copies of the user's assemblies, to hold the loaded ones against. */
        images: z.array(z.string()),
        /** A case runs if its name holds `filter`, its id is in `only`, and it is not in `except`. */
        filter: z.string(),
        only: z.array(z.string()).nullable(),
        except: z.array(z.string()),
        /** Expecto: run the program's own `main`, and not just the tests that carry an attribute. */
        throughMain: z.boolean(),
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
  },
  notifications: {
    /** The cases that match the filter. An Expecto program may announce several batches. */
    discovered: z.object({ cases: z.array(testCase) }),
    /** Sent before any of the case's code runs. */
    started: z.object({ id: z.string() }),
    /** MSTest sends one for each result of a case. */
    finished: z.object({ id: z.string(), results: z.array(caseResult) }),
    /** A failure that belongs to no test, such as a fixture's clean-up. */
    problem: z.object({ message: z.string() }),
  },
})
