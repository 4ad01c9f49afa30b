import { afterEach, beforeEach, expect, test, vi } from "vitest"
import { Emitter } from "../../src/base/emitter.ts"
import { WorkerSource } from "../../src/sessions/worker-source.ts"

// These rules span minutes, so the clock and the workers are stand-ins.
const starts = vi.hoisted(() => [] as { signal: AbortSignal; finish(): void }[])
vi.mock("../../src/sessions/warm-up.ts", () => ({
  warmUp: ({ workspace, signal }: { workspace: object; signal: AbortSignal }) =>
    new Promise((resolve) => {
      const worker = { ended: new Promise(() => {}), rehearse: async () => {} }
      starts.push({
        signal,
        finish: () => resolve({ worker, workspace, code: { isOf: () => false, sourceFiles: 500, expectPatches() {} } }),
      })
    }),
}))

const generations = new Emitter<void>()
const living = () => starts.filter(({ signal }) => !signal.aborted).length
const save = () => (generations.emit(), vi.advanceTimersByTimeAsync(5000))
let source: WorkerSource

beforeEach(() => {
  vi.useFakeTimers()
  starts.length = 0
  source = new WorkerSource({ scratchDirectoryOf: () => "", workspaceOf: () => undefined } as never)
  source.keepStandby(
    { directory: process.cwd(), arguments: [] } as never,
    { generations, latest: { ok: true } } as never,
  )
  source.noteUse()
})
afterEach(() => (source.dropStandby(), vi.useRealTimers()))

test("saves that come faster than workers start do not pile up standbys", async () => {
  for (let count = 0; count < 5; count++) await save()
  expect(living()).toBe(1)
  starts[0]!.finish()
  await vi.advanceTimersByTimeAsync(5000)
  starts[1]!.finish()
  await vi.advanceTimersByTimeAsync(0)
  expect([starts.length, living()]).toEqual([2, 1])
})

test("a session that is long unused has no standby until it is used again", async () => {
  await vi.advanceTimersByTimeAsync(15 * 60_000)
  await save()
  expect([starts.length, living()]).toEqual([1, 0])
  source.noteUse()
  await vi.advanceTimersByTimeAsync(5000)
  expect(living()).toBe(1)
})

test("a large session has no standby until it has needed a second worker", async () => {
  const standbysAfterWorker = async () => {
    const spec = { directory: process.cwd(), arguments: [] } as never
    const worker = source.obtain({ spec, isExact: false, progress() {}, signal: new AbortController().signal })
    await vi.advanceTimersByTimeAsync(0)
    starts.pop()!.finish()
    await worker
    await save()
    return living()
  }
  expect([await standbysAfterWorker(), await standbysAfterWorker()]).toEqual([0, 1])
})
