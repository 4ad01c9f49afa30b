import type { Caller } from "../../operations/caller.ts"
import type { Place, Update } from "../../operations/define.ts"
import { load, store } from "./storage.ts"

export type SignedIn = { readonly key: string; readonly place: Place }

type Line = Update | { type: "result"; result: unknown } | { type: "error"; error: { message: string } }

/** Trades the link's ticket for a key, which stays in this tab. */
export async function signIn(): Promise<SignedIn> {
  const ticket = location.hash.slice(1)
  history.replaceState(null, "", location.pathname)
  const kept = load<SignedIn>("tab", "signed in")
  if (!ticket && kept) return kept
  if (!ticket) throw new Error("This tab is not signed in.")
  const signedIn = (await (await post("sign-in", { ticket })).json()) as SignedIn
  store("tab", "signed in", signedIn)
  return signedIn
}

export function callerWith(key: string): Caller {
  return async (name, input, { onUpdate, signal }) => {
    const headers = { Authorization: `Bearer ${key}`, Accept: "application/x-ndjson" }
    for await (const text of linesOf(await post(`api/${name}`, input, { headers, signal }))) {
      const line = JSON.parse(text) as Line
      if (line.type === "result") return line.result as never
      if (line.type === "error") throw new Error(line.error.message)
      onUpdate(line)
    }
    throw new Error("The daemon ended before it answered.")
  }
}

async function post(
  path: string,
  body: unknown,
  init: { headers?: object; signal?: AbortSignal } = {},
): Promise<Response> {
  const headers = { ...init.headers, "Content-Type": "application/json" }
  const response = await fetch(path, { ...init, method: "POST", headers, body: JSON.stringify(body) }).catch(() => {
    throw new Error(`No daemon answers at ${location.host}.`)
  })
  if (response.ok) return response
  throw new Error(((await response.json()) as { error: { message: string } }).error.message)
}

async function* linesOf({ body }: Response): AsyncGenerator<string> {
  const reader = body!.pipeThrough(new TextDecoderStream()).getReader()
  for (let rest = ""; ;) {
    const { value } = await reader.read().catch(() => ({ value: undefined }))
    if (value === undefined) return
    const [first = "", ...others] = value.split("\n")
    const lines = [rest + first, ...others]
    rest = lines.pop() ?? ""
    yield* lines
  }
}
