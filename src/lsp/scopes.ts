import { statSync } from "node:fs"
import { type CancellationToken, LSPErrorCodes, ResponseError } from "vscode-languageserver"
import type { Place } from "../operations/define.ts"
import { demand } from "./requests.ts"

type Entered = { readonly key: string; readonly at: string; readonly refused: readonly string[] }

/** The sender of the declarations in a session's history. */
export const scopeClient = "editor-opens"

const eventsToSearch = 200
const enteredBySession = new Map<string, Entered>()

/**
 * Gives the session a file's opens, and answers with those that it refused. They are sent again only after a reset, a
 * save or a move to another module, since opening a module hides what the user has redefined of it.
 */
export async function enterScope(
  where: Place & { session: string },
  file: string,
  scope: readonly string[],
  token: CancellationToken,
): Promise<readonly string[]> {
  const savedAt = /\.fs$/i.test(file) && statSync(file, { throwIfNoEntry: false })?.mtimeMs
  const [key, at] = [JSON.stringify([savedAt, scope]), new Date().toISOString()]
  const earlier = enteredBySession.get(where.session)
  const { events } = await demand("session-events", { ...where, count: eventsToSearch }, token)
  const isEntered = earlier?.key === key && !events.some((event) => event.kind === "reset" && event.at >= earlier.at)
  const wanted = isEntered ? earlier.refused : scope
  // What was refused may have been defined or loaded since. A check leaves nothing in the history.
  const isDue = await Promise.all(
    wanted.map(async (code) => !isEntered || (await demand("session-check", { ...where, code }, token)).ok),
  )
  const sent = wanted.filter((_, index) => isDue[index])
  const code = sent.join(";;\n")
  const answer = code ? await demand("eval", { ...where, client: scopeClient, code }, token) : undefined
  if (answer?.interruption) throw new ResponseError(LSPErrorCodes.RequestFailed, answer.interruption.message)
  const accepted = sent.filter((_, index) => answer?.results[index]?.ok)
  const refused = [...new Set(wanted)].filter((declaration) => !accepted.includes(declaration))
  enteredBySession.set(where.session, { key, at, refused })
  return refused
}
