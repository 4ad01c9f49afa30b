import { createHash, timingSafeEqual } from "node:crypto"
import { isLoopback, urlHostOf } from "../base/settings.ts"
import { Refusal } from "./failure.ts"

/** `address` is the one that the daemon listens on. */
export type Access = { readonly address: string; readonly port: number; readonly token: string }

export type Credentials = {
  readonly host: string | undefined
  readonly origin: string | undefined
  readonly authorization: string | undefined
}

/** Why a request may not come in, if it may not. */
export function refusalOf(
  { host, origin, authorization }: Credentials,
  { address, port, token }: Access,
): Refusal | undefined {
  const hosts = [`${urlHostOf(address)}:${port}`, `localhost:${port}`]
  // Other machines know this one by names that we cannot list. A page that rebinds a name still lacks the token.
  if (isLoopback(address) && !hosts.includes(host ?? ""))
    return new Refusal(403, `The Host header must be ${hosts.join(" or ")}.`)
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
