import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { defineProtocol } from "./define.ts"
import { questions, source } from "./questions.ts"

const phase = z.object({ name: z.string(), milliseconds: z.number() }).meta({ title: "Phase" })

const setting = z.object({ name: z.string(), value: z.string() }).meta({ title: "Setting" })

const attribute = z
  .object({ name: z.string(), arguments: z.array(z.string()), settings: z.array(setting) })
  .meta({ title: "AttributeUse" })

/**
 * Arguments are given as the text that they would evaluate to. A part that is only known at run time stands between
 * two NUL characters: the name of a variable, or nothing for any other expression.
 */
const outlineNode = z
  .object({
    /** The index of the node around it, which comes earlier, or -1. */
    parent: z.int(),
    /** A `call` may have no arguments. A `pair` is a tuple that starts with a string. */
    kind: z.enum(["namespace", "module", "open", "type", "binding", "call", "pair"]),
    name: z.string(),
    /** For a binding, the names of its parameters. */
    arguments: z.array(z.string()),
    attributes: z.array(attribute),
    /** Whether its value is an element of a list that is its parent's argument or body. */
    isElement: z.boolean(),
    line: z.int(),
    endLine: z.int(),
  })
  .meta({ title: "OutlineNode" })

export type OutlineNode = z.infer<typeof outlineNode>

/** Two images of a project with one frame differ only in the types of the files whose versions differ. */
const makeup = z.object({ frame: z.string(), versions: z.array(z.string()) }).meta({ title: "Makeup" })

export type Makeup = z.infer<typeof makeup>

export const compilerProtocol = defineProtocol({
  host: "Compiler",
  requests: {
    ...questions,
    compile: {
      params: z.object({
        project: z.string(),
        directory: z.string(),
        arguments: z.array(z.string()),
        /** Changes with anything other than the arguments and sources that the compile reads. */
        inputsKey: z.string(),
        sources: z.array(source),
        /** Where the image goes, now or on `link`. */
        output: z.string(),
        /** When set, the per-file route is not tried. */
        wholeProjectReason: z.string().nullable(),
        /** Treat a change to a private name as one that other files can see. */
        exposePrivateNames: z.boolean(),
      }),
      result: z.object({
        diagnostics: z.array(diagnostic),
        /** False when errors stopped the compiler before it had checked every file's types. */
        checkedAll: z.boolean(),
        /** Null on the per-file route. Otherwise the whole project was compiled, and its image is written. */
        wholeProjectReason: z.string().nullable(),
        compiledFiles: z.array(z.string()),
        /** Per-file route: equal only if other projects see the same. */
        surface: z.string(),
        /** Private names that came or went since the state that other files are checked against. */
        staleNames: z.array(z.string()),
        /** Null with errors, and off the per-file route. */
        makeup: makeup.nullable(),
        phases: z.array(phase),
      }),
    },
    link: {
      params: z.object({ project: z.string(), output: z.string() }),
      /** Not linked when the project has since been compiled for another output. */
      result: z.object({ linked: z.boolean() }),
    },
    /** Writes an image of these versions of files alone, unless the project has since been compiled without one. */
    linkPiece: {
      params: z.object({ project: z.string(), versions: z.array(z.string()), output: z.string() }),
      result: z.object({ written: z.boolean() }),
    },
    /** Only parses, and does not wait for a compile. */
    outline: {
      params: z.object({
        path: z.string(),
        text: z.string(),
        defines: z.array(z.string()),
        languageVersion: z.string(),
        /** A pattern for the functions whose arguments are not looked into. Null leaves out all expressions. */
        opaqueCalls: z.string().nullable(),
      }),
      result: z.object({ nodes: z.array(outlineNode), errorLines: z.array(z.int()) }),
    },
    /** Writes all that fsc would write, or declines. A host that serves builds gets no other requests, and one at a time. */
    buildPerFile: {
      params: z.object({
        project: z.string(),
        directory: z.string(),
        options: z.array(z.string()),
        files: z.array(z.string()),
        /** Changes with what the references show. */
        referencesKey: z.string(),
        /** The state of all other projects is freed. */
        keep: z.array(z.string()),
      }),
      result: z.object({
        /** Why the whole compiler must answer. */
        declined: z.string().nullable(),
        /** As fsc prints them. */
        warnings: z.string(),
        compiledFiles: z.array(z.string()),
        /** Equal only if other projects see the same. */
        surface: z.string(),
      }),
    },
    /** Runs fsc itself, inside the host. */
    buildWhole: {
      params: z.object({ directory: z.string(), arguments: z.array(z.string()) }),
      result: z.object({ exitCode: z.int(), stdout: z.string(), stderr: z.string() }),
    },
    keepOnly: { params: z.object({ projects: z.array(z.string()) }), result: z.object({}) },
  },
  notifications: {},
})
