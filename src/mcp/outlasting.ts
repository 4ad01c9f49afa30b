import type { ToolCall } from "./tool.ts"

/** For work that goes on after its answer. The call's cancellation ends it until then, and the client's leaving always. */
export async function outlasting<T>(
  { client, signal }: ToolCall,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const cancellation = new AbortController()
  const cancel = (): void => cancellation.abort()
  signal.throwIfAborted()
  signal.addEventListener("abort", cancel)
  try {
    return await work(AbortSignal.any([cancellation.signal, client.gone]))
  } finally {
    signal.removeEventListener("abort", cancel)
  }
}
