import { FsliveError } from "../base/errors.ts"
import { requestedPort } from "../base/home.ts"
import type { InputOf, OperationName, OutputOf } from "../operations/index.ts"
import { type CallOptions, type Connection, connectToDaemon, isThisBuild, NotAccepted, send } from "./connection.ts"
import { printProgress } from "./print.ts"

export type { CallOptions }

const attempts = 6

/** Runs an operation in the daemon, which is started or replaced if need be. Without `onUpdate`, progress is printed. */
export async function call<Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  { onUpdate = (update) => update.type === "progress" && printProgress(update.message), signal }: CallOptions = {},
): Promise<OutputOf<Name>> {
  let refusedBy: string | undefined
  for (let attempt = 0; attempt < attempts; attempt++) {
    const connection = await usableConnection(refusedBy)
    if (!connection) continue
    try {
      return (await send(connection, name, input, { onUpdate, signal })) as OutputOf<Name>
    } catch (error) {
      if (!(error instanceof NotAccepted)) throw error
      refusedBy = connection.claim.socket
    }
  }
  throw new FsliveError(
    "unavailable",
    "The daemon keeps being stopped or replaced. If two versions of fslive are in use, give each its own FSLIVE_HOME.",
  )
}

/** For a call that makes sense only to the daemon that is running now. */
export async function callRunning<Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  options: CallOptions = {},
): Promise<OutputOf<Name>> {
  const connection = await connectToDaemon()
  if (!connection) throw new FsliveError("unavailable", "No daemon is running.")
  return (await send(connection, name, input, options)) as OutputOf<Name>
}

/** Undefined when a daemon had to be stopped or started first. */
async function usableConnection(refusedBy: string | undefined): Promise<Connection | undefined> {
  const port = requestedPort()
  const connection = await connectToDaemon()
  if (connection && isThisBuild(connection.claim) && connection.claim.socket !== refusedBy) {
    if (port && port !== connection.claim.port)
      printProgress(`The running daemon was not started on port ${port}. Run fslive stop to apply it.`)
    return connection
  }
  const { refuseIfUpdated, startInBackground, stopDaemon } = await import("./lifecycle.ts")
  refuseIfUpdated()
  if (connection && !isThisBuild(connection.claim))
    printProgress(`Replacing the daemon of another build of fslive (${connection.claim.version})`)
  if (connection) await stopDaemon(connection)
  await startInBackground()
  return undefined
}
