import { afterEach, beforeEach, expect, test, vi } from "vitest"
import { Presence } from "../../src/mcp/presence.ts"

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] }))
afterEach(() => void vi.useRealTimers())

function exchange(presence: Presence, method: string) {
  let end = () => {}
  presence.attend({ method } as Request, new Promise<void>((resolve) => (end = resolve)))
  return end
}

test("a client is there while its stream is open, and gone soon after", async () => {
  const presence = new Presence()
  const { signal } = presence
  const closeStream = exchange(presence, "GET")
  exchange(presence, "POST")()
  await vi.advanceTimersByTimeAsync(5 * 3_600_000)
  closeStream()
  await vi.advanceTimersByTimeAsync(29_000)
  expect(signal.aborted).toBe(false)
  await vi.advanceTimersByTimeAsync(2000)
  expect([signal.aborted, presence.signal.aborted]).toEqual([true, false])
})

test("a client with no stream is gone an hour after its last call", async () => {
  const presence = new Presence()
  const { signal } = presence
  for (const minutes of [50, 59]) {
    exchange(presence, "POST")()
    await vi.advanceTimersByTimeAsync(minutes * 60_000)
  }
  expect(signal.aborted).toBe(false)
  await vi.advanceTimersByTimeAsync(2 * 60_000)
  expect(signal.aborted).toBe(true)
})
