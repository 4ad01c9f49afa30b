import { randomBytes } from "node:crypto"
import { linkSync, mkdtempSync, readdirSync, rmdirSync, rmSync, watch, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { basename, dirname, join } from "node:path"
import { type Claim, claimFile, claimsFolder, connectTo, newestClaimNumber, readClaim } from "../base/home.ts"

// The shortest limit on a socket's path, macOS's, is 104 bytes.
const socketPathLimit = 100
const socketFolderPrefix = "fslive-daemon-"
const pollMs = 2000

/**
 * Becomes the home's one daemon and returns the claim's number, or undefined when a live daemon has it.
 *
 * Deleting a stale lock and taking it are two steps, between which a rival can do the same. So the newest claim is
 * never deleted: it is outbid by creating the next number, which only one process can do.
 */
export async function claimHome(claim: Claim): Promise<number | undefined> {
  for (;;) {
    const newest = newestClaimNumber()
    const holder = readClaim(newest)
    const connection = holder && (await connectTo(holder))
    connection?.destroy()
    if (connection) return undefined
    if (!publish(claim, newest + 1)) continue
    // A process that stalled above may have taken a number that was used and cleared away meanwhile.
    if (newestClaimNumber() === newest + 1) {
      clearClaimsBelow(newest + 1)
      return newest + 1
    }
    rmSync(claimFile(newest + 1), { force: true })
  }
}

/** Without its claim or its socket no command can find the daemon, not even to stop it. */
export function onClaimLost(number: number, { socket }: Claim, listener: () => void): void {
  const check = (): void => {
    if (newestClaimNumber() !== number || readClaim(number)?.socket !== socket) listener()
  }
  try {
    watch(claimsFolder(), check).on("error", check)
  } catch {
    // The system has no watches left.
    setInterval(check, pollMs).unref()
  }
  check()
}

/** An address that no other daemon has had, and that only this user can reach or guess. */
export function newSocketAddress(): string {
  if (process.platform === "win32") return `\\\\.\\pipe\\fslive-${randomBytes(16).toString("hex")}`
  const name = `${randomBytes(6).toString("hex")}.sock`
  const fits = (folder: string): boolean => Buffer.byteLength(join(folder, name)) <= socketPathLimit
  if (fits(claimsFolder())) return join(claimsFolder(), name)
  const temporary = fits(join(tmpdir(), `${socketFolderPrefix}XXXXXX`)) ? tmpdir() : "/tmp"
  return join(mkdtempSync(join(temporary, socketFolderPrefix)), name)
}

export function removeSocket(address: string): void {
  if (!/^[\da-f]{12}\.sock$/.test(basename(address))) return
  try {
    rmSync(address, { force: true })
    if (basename(dirname(address)).startsWith(socketFolderPrefix)) rmdirSync(dirname(address))
  } catch {
    // A leftover harms nothing: its address is never used again.
  }
}

// A link appears with all its content, and fails when the name is taken.
function publish(claim: Claim, number: number): boolean {
  const draft = join(claimsFolder(), `${process.pid}.draft`)
  try {
    writeFileSync(draft, JSON.stringify(claim), { mode: 0o600 })
    linkSync(draft, claimFile(number))
    return true
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false
    throw error
  } finally {
    rmSync(draft, { force: true })
  }
}

function clearClaimsBelow(own: number): void {
  for (const name of readdirSync(claimsFolder())) {
    const number = Number(/^(\d+)\.json$/.exec(name)?.[1] ?? own)
    if (number >= own) continue
    removeSocket(readClaim(number)?.socket ?? "")
    rmSync(join(claimsFolder(), name), { force: true, recursive: true })
  }
}
