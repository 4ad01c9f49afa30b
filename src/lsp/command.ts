import type { CancellationToken } from "vscode-languageserver"
import type { TextDocument } from "vscode-languageserver-textdocument"
import { FsliveError } from "../base/errors.ts"
import type { Place } from "../operations/define.ts"
import type { Editor } from "./following.ts"
import type { Target } from "./protocol.ts"
import { responseErrorOf } from "./requests.ts"
import type { Workspaces } from "./workspaces.ts"

/** `message` is shown unless it is empty, or the editor asked for quiet. */
export type Outcome = { readonly answer: unknown; readonly ok: boolean; readonly message: string }

export type Context = Editor & {
  readonly workspaces: Workspaces
  /** Of the target's file, or else of the first workspace. */
  readonly place: Place
  readonly token: CancellationToken
}

export type Commands = Readonly<Record<string, (target: Target, context: Context) => Promise<Outcome>>>

/** Each editor switches sessions for itself. */
export const client = `editor-${process.pid}`

export function uriOf({ uri }: Target): string {
  if (uri === undefined) throw refusal("This command takes one argument: an object with a file's uri.")
  return uri
}

export function documentOf(target: Target, { files }: Context): TextDocument {
  const document = files.open.get(uriOf(target))
  if (!document) throw refusal(`${target.uri} is not open. Open it first.`)
  return document
}

export function refusal(message: string): Error {
  return responseErrorOf(new FsliveError("usage", message))
}
