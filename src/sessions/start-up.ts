import { readFile } from "node:fs/promises"
import { basename } from "node:path"
import { directive } from "../base/directive.ts"
import { decodeLeniently } from "../base/encoding.ts"
import { messageOf } from "../base/errors.ts"
import type { Journal } from "./journal.ts"
import { BoundedText } from "./output.ts"
import type { SessionSpec } from "./spec.ts"
import { type Submission, submit } from "./submission.ts"
import { transcriptOf } from "./transcript.ts"
import type { Warm } from "./warm-up.ts"

const longestReport = 10_000

/** Gives an empty F# Interactive the spec's files. Returns what they printed and what went wrong, as notices. */
export async function startUp(warm: Warm, journal: Journal, spec: SessionSpec, signal: AbortSignal): Promise<string[]> {
  const notices: string[] = []
  const run = async (
    files: readonly string[],
    source: Pick<Submission, "code" | "directory" | "file">,
  ): Promise<void> => {
    const said = new BoundedText(longestReport)
    const { results, interruption } = await submit(
      warm,
      journal,
      {
        ...source,
        onOutput: (_stream, text) => said.add(text),
        onResult: (result) => transcriptOf({ ...result, echo: "" }).forEach(({ text }) => said.add(text)),
      },
      signal,
    )
    const names = files.map((file) => basename(file)).join(", ")
    const verdict = interruption ? "did not finish" : results.every(({ ok }) => ok) ? undefined : "failed"
    const text = said.text.trimEnd()
    if (verdict || text) notices.push(`At start-up, ${names} ${verdict ?? "printed"}${text ? `:\n${text}` : "."}`)
  }
  if (spec.load.length > 0) {
    // In one directive, a signature file meets its implementation.
    await run(spec.load, { code: directive("load", spec.load), directory: spec.directory })
  }
  for (const file of spec.use) {
    const code = await readFile(file)
      .then((bytes) => decodeLeniently(bytes))
      .catch((error: unknown) => void notices.push(`At start-up, ${basename(file)} was not read: ${messageOf(error)}`))
    if (code !== undefined) await run([file], { code, directory: spec.directory, file })
  }
  journal.endStartUp()
  return notices
}
