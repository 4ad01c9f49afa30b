import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { printable } from "../base/text.ts"
import type { OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import { conclude, printingUpdates } from "./evaluate.ts"
import { parseCount, type SessionOptions, sessionPlaceOf, withSessionPlace } from "./options.ts"
import { printAnswer, printProgress } from "./print.ts"

type HistoryOptions = SessionOptions & { readonly all?: boolean; readonly limit?: number; readonly search?: string }

export function addSessionHistory(session: Command): void {
  withSessionPlace(session.command("history"))
    .description("show the newest submissions and their outcomes")
    .argument("[text]", "only those whose code or output holds this text")
    .option("--search <text>", "the same as the argument")
    .option("--all", "of every session")
    .option("-n, --limit <count>", "how many (default: 100)", (text) => parseCount(text, "--limit"))
    .action(history)
  withSessionPlace(session.command("export"))
    .description("write the session as a script for dotnet fsi")
    .argument("[file]", "where to write it (default: stdout)")
    .option("--force", "replace the file if it exists")
    .action(exportScript)
  withSessionPlace(session.command("replay"))
    .description("run the session again in a new worker, statements included, or run one submission again")
    .argument("[number]", "a submission's number in the history", (text) => parseCount(text, "The number"))
    .option("--list", "only list what the last resumption left out")
    .action(replay)
}

async function history(text: string | undefined, options: HistoryOptions): Promise<void> {
  const { all, limit, search = text } = options
  const answer = await call("session-history", { ...sessionPlaceOf(options), search, all, limit })
  if (answer.hasMore && !options.json) printProgress("There are earlier submissions. Raise --limit to see them.")
  printAnswer(options, answer, answer.entries.map(describeEntry).join("\n") || "No submission was found.")
}

function describeEntry({
  id,
  session,
  at,
  outcome,
  code,
  output,
}: OutputOf<"session-history">["entries"][number]): string {
  const indented = (text: string, prefix: string): string =>
    text
      .replace(/^\s*\n/, "")
      .trimEnd()
      .replace(/^/gm, prefix)
  const heading = `${id}  ${at.replace(/\.\d+/, "")}  session ${session}  ${outcome}`
  return [heading, indented(code.replaceAll("\r\n", "\n"), "  > "), ...(output ? [indented(output, "    ")] : [])].join(
    "\n",
  )
}

async function exportScript(
  file: string | undefined,
  options: SessionOptions & { readonly force?: boolean },
): Promise<void> {
  const answer = await call("session-export", { ...sessionPlaceOf(options), file, force: options.force })
  const libraries = answer.libraries ? `, and its libraries to ${answer.libraries}` : ""
  printAnswer(options, answer, answer.file ? `Wrote the session to ${answer.file}${libraries}.` : undefined)
  // In a file or a pipe it must stay the same program.
  if (!answer.file && !options.json)
    process.stdout.write(process.stdout.isTTY ? printable(answer.script) : answer.script)
}

async function replay(
  submission: number | undefined,
  options: SessionOptions & { readonly list?: boolean },
): Promise<void> {
  const place = sessionPlaceOf(options)
  if (options.list && submission !== undefined) throw new FsliveError("usage", "Give --list or a number, not both.")
  if (options.list) {
    const { leftOut } = await call("session-status", place)
    const lines = leftOut.map(({ submission: id, reason, code }) => `${id}  ${reason}  ${code}`)
    return printAnswer(options, { leftOut }, lines.join("\n") || "Nothing has been left out.")
  }
  const input = { ...place, submission, transcript: !options.json }
  conclude(await call("session-replay", input, options.json ? {} : { onUpdate: printingUpdates() }), options)
}
