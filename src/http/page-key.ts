import { createHmac } from "node:crypto"
import { isSameSecret } from "./guard.ts"

const keyDays = 30

/** What a signed-in page holds. It is signed with the token, so it outlasts a restart and ends with the token. */
export function newPageKey(token: string, now: number = Date.now()): string {
  return keyUntil(now + keyDays * 86_400_000, token)
}

export function isPageKey(key: string, token: string, now: number = Date.now()): boolean {
  const until = Number(key.split(".")[0])
  return now < until && isSameSecret(key, keyUntil(until, token))
}

function keyUntil(until: number, token: string): string {
  return `${until}.${createHmac("sha256", token).update(`page until ${until}`).digest("base64url")}`
}
