import { createHash, timingSafeEqual } from "node:crypto"
import { Refusal } from "./failure.ts"

export type Access = { readonly port: number; readonly token: string }

export type Credentials = {
  readonly host: string | undefined
  readonly origin: string | undefined
  readonly authorization: string | undefined
}

/** Why a request may not come in, if it may not. */
export function refusalOf({ host, origin, authorization }: Credentials, { port, token }: Access): Refusal | undefined {
  const hosts = [`127.0.0.1:${port}`, `localhost:${port}`]
  if (!hosts.includes(host ?? "")) return new Refusal(403, `The Host header must be ${hosts.join(" or ")}.`)
  if (origin !== undefined && origin !== `http://${host}`)
    return new Refusal(403, `The Origin header must be absent or http://${host}.`)
  const offered = /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1] ?? ""
  // Digests have one length, so the time taken tells nothing about the token.
  if (!timingSafeEqual(digestOf(offered), digestOf(token)))
    return new Refusal(401, 'Send "Authorization: Bearer TOKEN". fslive status names the file that holds the token.')
  return undefined
}

function digestOf(text: string): Buffer {
  return createHash("sha256").update(text).digest()
}
