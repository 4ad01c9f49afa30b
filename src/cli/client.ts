import { FsliveError } from "../base/errors.ts"
import { readSettings, unmetSettings } from "../base/settings.ts"
import type { InputOf, OperationName, OutputOf } from "../operations/index.ts"
import { type CallOptions, type Connection, connectToDaemon, isThisBuild, NotAccepted, send } from "./connection.ts"
import { printProgress } from "./print.ts"

export type { CallOptions }

const attempts = 6

let hasComparedSettings = false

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
  const settings = readSettings()
  const connection = await connectToDaemon()
  if (connection && isThisBuild(connection.claim) && connection.claim.socket !== refusedBy) {
    for (const unmet of hasComparedSettings ? [] : unmetSettings(settings, connection.claim.settings))
      printProgress(`The running daemon was not started ${unmet}. Run fslive stop to apply it.`)
    hasComparedSettings = true
    // A daemon that this process has to start again must resume the sessions of this one.
    delete process.env.FSLIVE_RESUME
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
