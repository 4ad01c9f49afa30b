import { randomBytes } from "node:crypto"

const ticketMinutes = 5
const mostTickets = 100

/** Secrets that each stand for a value, once and for a short time. */
export class Tickets<T> {
  readonly #open = new Map<string, { readonly value: T; readonly until: number }>()

  issue(value: T, now: number = Date.now()): string {
    const ticket = randomBytes(24).toString("base64url")
    this.#open.set(ticket, { value, until: now + ticketMinutes * 60_000 })
    if (this.#open.size > mostTickets) this.#open.delete(this.#open.keys().next().value ?? "")
    return ticket
  }

  redeem(ticket: string, now: number = Date.now()): T | undefined {
    const found = this.#open.get(ticket)
    this.#open.delete(ticket)
    return found && now < found.until ? found.value : undefined
  }
}
