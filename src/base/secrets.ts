/** Long enough that no honest text matches by chance. Output that comes in chunks can cut the token in two. */
const hexadecimalRun = /[\da-f]{12,}/gi
const pageKey = /\d{13}\.[\w-]{43}/g
const hidden = "[secret]"

let token = ""

export function keepSecret(daemonToken: string): void {
  token = daemonToken
}

/** Without the daemon's token and the keys of pages, which user code may have found and printed. */
export function withoutSecrets(text: string): string {
  const whole = token ? text.replaceAll(token, hidden) : text
  return whole.replace(pageKey, hidden).replace(hexadecimalRun, (run) => (token.includes(run) ? hidden : run))
}
