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
export function refusalOf(credentials: Credentials, access: Access): Refusal | undefined {
  const foreign = refusalOfSite(credentials, access)
  if (foreign || isSameSecret(bearerOf(credentials.authorization), access.token)) return foreign
  return new Refusal(401, 'Send "Authorization: Bearer TOKEN". fslive status names the file that holds the token.')
}

/** The part of the guard that holds for the browser UI too, which has a key in place of the token. */
export function refusalOfSite({ host, origin }: Credentials, { address, port }: Access): Refusal | undefined {
  const hosts = [`${urlHostOf(address)}:${port}`, `localhost:${port}`]
  // Other machines know this one by names that we cannot list. A page that rebinds a name still lacks the token.
  if (isLoopback(address) && !hosts.includes(host ?? ""))
    return new Refusal(403, `The Host header must be ${hosts.join(" or ")}.`)
  if (origin !== undefined && origin !== `http://${host}`)
    return new Refusal(403, `The Origin header must be absent or http://${host}.`)
  return undefined
}

export function bearerOf(authorization: string | undefined): string {
  return /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1] ?? ""
}

export function isSameSecret(offered: string, secret: string): boolean {
  // Digests have one length, so the time taken tells nothing about the secret.
  return timingSafeEqual(digestOf(offered), digestOf(secret))
}

function digestOf(text: string): Buffer {
  return createHash("sha256").update(text).digest()
}
