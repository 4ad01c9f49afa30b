import { TextDocument } from "vscode-languageserver-textdocument"
import { messageOf } from "../base/errors.ts"
import { limits, withCommas } from "../base/limits.ts"
import type { CallOptions } from "../cli/client.ts"
import type { OutputOf } from "../operations/index.ts"
import { scopeAt } from "./blocks.ts"
import { client, type Commands, type Context, documentOf, type Outcome, refusal, uriOf } from "./command.ts"
import { excerptOf } from "./excerpts.ts"
import { oneLine } from "./one-line.ts"
import type { Notifications, Target } from "./protocol.ts"
import { ask, demand } from "./requests.ts"
import { enterScope } from "./scopes.ts"
import { labelOf } from "./session-commands.ts"

type Evaluation = OutputOf<"eval">

/** An editor keeps all that it is sent, however far behind it falls. */
const outputCut = `[The rest is past the limit of ${withCommas(limits.editorOutputCharacters)} characters. fslive eval prints it all.]`

const echoedLines = 5

export const evaluationCommands: Commands = {
  "fslive.evaluate": (target, context) =>
    target.code === undefined ? evaluateExcerpt(target, context) : evaluateCode(target.code, context),

  async "fslive.replay"({ submission }, context) {
    if (submission === undefined) throw refusal("Give the submission's number in the history.")
    const input = { ...context.place, client, submission, transcript: true }
    context.board.print(`> (submission ${submission} again)\n`)
    return evaluating(context, (onUpdate) => demand("session-replay", input, context.token, onUpdate))
  },

  async "fslive.cancel"(_target, { place, token }) {
    const answer = await demand("cancel", { ...place, client }, token)
    return { answer, ok: true, message: answer.cancelled ? "Cancelled." : "Nothing is being evaluated." }
  },
}

async function evaluateExcerpt(target: Target, context: Context): Promise<Outcome> {
  const { files, board, token } = context
  const [uri, open] = [uriOf(target), documentOf(target, context)]
  // The user may type on while the file is parsed.
  const document = TextDocument.create(uri, open.languageId, open.version, open.getText())
  const about = files.about(uri)
  const tree = (await ask("ast", { ...about, diagnostics: false }, token))?.tree
  const { code, first, last } = excerptOf(target, document, tree)
  if (!code.trim()) throw refusal("There is no code here to evaluate.")
  const show = (state: Notifications["fslive/evaluated"]["state"], text: string): void =>
    board.send("fslive/evaluated", { uri, version: document.version, line: last, state, text: oneLine(text) })
  show("running", "…")
  try {
    const scope = { file: about.file, declarations: tree ? scopeAt(tree, first, document) : [] }
    const outcome = await evaluateCode(code, context, scope)
    show(outcome.ok ? "succeeded" : "failed", summaryOf(outcome.answer))
    return outcome
  } catch (error) {
    show("failed", messageOf(error))
    throw error
  }
}

function evaluateCode(
  code: string,
  context: Context,
  scope?: { file: string; declarations: readonly string[] },
): Promise<Outcome & { answer: Evaluation }> {
  const { place, board, token } = context
  return evaluating(context, async (onUpdate) => {
    const session = await demand("session-status", { ...place, client }, token)
    const where = { ...place, session: session.id }
    board.showSession(labelOf(session))
    const refused = scope ? await enterScope(where, scope.file, scope.declarations, token) : []
    const lines = code.split("\n")
    board.print(`> ${lines.slice(0, echoedLines).join("\n  ")}${lines.length > echoedLines ? " …" : ""}\n`)
    const answer = await demand("eval", { ...where, client, code, transcript: true }, token, onUpdate)
    const isNameMissing = answer.results.some(({ diagnostics }) => diagnostics.some(({ code }) => code === "FS0039"))
    if (isNameMissing && refused.length > 0)
      answer.notices.push(
        `The session could not do this: ${refused.join("; ")}. If it lacks this file's project, create one that holds it.`,
      )
    return answer
  })
}

/** Shows that it runs, and streams what it prints. */
async function evaluating(
  { board }: Context,
  run: (onUpdate: CallOptions["onUpdate"]) => Promise<Evaluation>,
): Promise<Outcome & { answer: Evaluation }> {
  const activity = board.activity()
  activity("Evaluating")
  let room: number = limits.editorOutputCharacters
  const print = (text: string): void => {
    if (room < 0) return
    board.print(text.slice(0, room))
    if ((room -= text.length) < 0) board.print(`\n${outputCut}\n`)
  }
  const answer = await run((update) => update.type === "output" && print(update.text)).finally(() => activity())
  const remarks = [answer.interruption?.message ?? [], answer.notices].flat()
  for (const remark of remarks) board.print(`${remark}\n`)
  const said = [...answer.results.flatMap(transcriptOf), ...remarks].flatMap((text) => text.trim() || [])
  return { answer, ok: answer.ok, message: said.join("\n") || "Evaluated." }
}

function transcriptOf({ stdout, stderr, diagnostics, echo, exception }: Evaluation["results"][number]): string[] {
  const problems = diagnostics.map(({ severity, code, message }) => `${severity} ${code}: ${message}`)
  return [stdout, stderr, ...problems, echo, exception ? `${exception.type}: ${exception.message}` : ""]
}

/** The first failure, or else the last result. */
function summaryOf({ results, interruption, behind }: Evaluation): string {
  if (interruption) return interruption.message
  const piece = results.find(({ ok }) => !ok) ?? results.at(-1)
  const error = piece?.diagnostics.find(({ severity }) => severity === "error")
  if (error) return `${error.code}: ${error.message}`
  if (piece?.exception) return `${piece.exception.type}: ${piece.exception.message}`
  const printed = piece?.echo === "val it: unit = ()" && piece.stdout.trim()
  return `${behind ? "(on the last good code) " : ""}${printed || piece?.echo || "done"}`
}
