import { readFile } from "node:fs/promises"
import { dirname, resolve } from "node:path"
import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { directive } from "../base/directive.ts"
import { decodeLeniently } from "../base/encoding.ts"
import { FsliveError } from "../base/errors.ts"
import { limits } from "../base/limits.ts"
import { hasErrors } from "../base/severity.ts"
import { statOf } from "../base/stamps.ts"
import { configurationIn, readConfiguration } from "../scripts/configuration.ts"
import { exec as runScript } from "../scripts/exec.ts"
import { compileFiles, isSourceFile } from "../scripts/loose-files.ts"
import { lender } from "../scripts/streams.ts"
import { evaluation } from "../sessions/evaluation.ts"
import { BoundedText, type Stream } from "../sessions/output.ts"
import { refuseLargeSource } from "../workspace/disk.ts"
import { defineOperation, place } from "./define.ts"
import { withProgress } from "./progress.ts"
import { askerOf, blameOptions, chosenConfiguration, configured, namesProject } from "./script-options.ts"
import { following, sessionOf, sessionPlace, specOf, withNews } from "./session-place.ts"
import { code as limitedCode, streamingTo, transcript } from "./sessions.ts"

const keptOutput = 2_000_000
const args = z.array(z.string()).default([]).describe("What fsi.CommandLineArgs holds after the script's name.")
/** Only #load takes a file that starts so. */
const fileHeader = /^(\s*(\/\/|#|\[<)[^\n]*\n)*\s*(namespace\s|module\s[^=\n]*\n)/

const exec = defineOperation({
  name: "exec",
  summary: "Run a script in a clean process, with the output and exit code that dotnet fsi gives.",
  input: sessionPlace.omit({ session: true }).extend({
    script: z.string().describe("The .fsx file."),
    args,
    code: limitedCode.optional().describe("An expression to evaluate and print after the script."),
    stdin: z.string().default("").describe("What the script reads."),
    lender: lender.optional().describe("For the command line, which lends the script its own streams."),
  }),
  output: z.object({
    ok: z.boolean(),
    exitCode: z.int(),
    stdout: z.string(),
    stderr: z.string(),
    diagnostics: z.array(diagnostic).describe("The errors of a project that kept the script from starting."),
  }),
  run: async (input, call) => {
    const script = existingScript(input.directory, input.script)
    // As with dotnet fsi, a project around the script means nothing unless it is named.
    const bare = input.bare ?? !(namesProject(input) || chosenConfiguration(input, script))
    const spec = await specOf({ ...input, bare }, call, script)
    const workspace = spec.target ? await call.workspaces.require(input) : undefined
    const kept = { stdout: new BoundedText(keptOutput), stderr: new BoundedText(keptOutput) }
    const run = (): ReturnType<typeof runScript> =>
      runScript({
        ...askerOf(input, call),
        script,
        commandLine: [input.script, ...input.args],
        code: input.code,
        spec,
        workspace,
        lender: input.lender,
        stdin: input.stdin,
        onOutput: (stream: Stream, text: string) => (
          kept[stream].add(text),
          call.send({ type: "output", stream, text })
        ),
        onStart: (pid, relays) => call.send({ type: "script", pid, relays }),
      }).catch((error: unknown) => blameOptions(spec, input, error))
    const { exitCode, diagnostics } = await (workspace ? withProgress(workspace, call, run) : run())
    return { ok: exitCode === 0, exitCode, stdout: kept.stdout.text, stderr: kept.stderr.text, diagnostics }
  },
})

const load = defineOperation({
  name: "load",
  summary: "Evaluate a script in the session, one statement at a time. Those that succeed are kept.",
  input: sessionPlace.extend({ script: z.string().describe("The .fsx file."), args, transcript }),
  output: evaluation,
  run: async (input, call) => {
    const file = existingScript(input.directory, input.script)
    const code = (statOf(file)?.size ?? 0) > limits.codeCharacters ? undefined : decodeLeniently(await readFile(file))
    const source =
      code === undefined || isSourceFile(file) || fileHeader.test(code)
        ? { code: directive("load", [file]) }
        : { code, file, commandLine: [input.script, ...input.args] }
    const submission = { ...input, ...source, ...streamingTo(call, input.transcript) }
    return following(await sessionOf(input, call, file), input, call, async (session) =>
      withNews(call, await session.evaluate(submission, call.signal)),
    )
  },
})

const compile = defineOperation({
  name: "compile",
  summary: "Compile a .fs.ini configuration into the library or program that its [out] section names.",
  input: place.pick({ directory: true }).extend(configured),
  output: z.object({
    ok: z.boolean(),
    diagnostics: z.array(diagnostic),
    output: z.string(),
    isExecutable: z.boolean(),
  }),
  run: async (input, call) => {
    const { directory } = input
    const file = chosenConfiguration(input) ?? configurationIn(directory)
    if (!file) throw new FsliveError("usage", `There is no .fs.ini file in ${directory}. Name one with --with.`)
    const asker = { ...askerOf(input, call), directory: dirname(file) }
    const compiled = await compileFiles(readConfiguration(file, "out", asker.variables), asker)
    return { ok: !hasErrors(compiled.diagnostics), ...compiled }
  },
})

export const scriptOperations = [exec, load, compile] as const

function existingScript(directory: string, given: string): string {
  const path = resolve(directory, given)
  refuseLargeSource(path)
  if (statOf(path)?.isFile()) return path
  throw new FsliveError("usage", `There is no script ${path}. Check the path.`)
}
