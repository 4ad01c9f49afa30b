import { z } from "zod"
import { FsliveError, isCancellation } from "../base/errors.ts"
import { log } from "../base/log.ts"
import type { Operation, Update } from "./define.ts"
import { type InputOf, type OperationName, operations, type OutputOf } from "./index.ts"
import { perform } from "./perform.ts"
import type { Services } from "./services.ts"

/** Runs an operation, in this process or in the daemon's. */
export type Caller = <Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  options: { readonly onUpdate: (update: Update) => void; readonly signal: AbortSignal },
) => Promise<OutputOf<Name>>

/** For an adapter that lives in the daemon. */
export function localCaller(services: Services, stopping: AbortSignal): Caller {
  const table = new Map<string, Operation>(operations.map((operation) => [operation.name, operation]))
  return async (name, input, { onUpdate, signal }) => {
    const operation = table.get(name)!
    const parsed = operation.input.safeParse(input)
    if (!parsed.success) throw new FsliveError("usage", z.prettifyError(parsed.error))
    const call = { ...services, send: onUpdate, signal: AbortSignal.any([signal, stopping]) }
    try {
      return (await perform(operation, parsed.data, call)) as OutputOf<typeof name>
    } catch (error) {
      if (error instanceof Error && !(error instanceof FsliveError) && !isCancellation(error))
        log(`${name} failed: ${error.stack}`)
      throw error
    }
  }
}
