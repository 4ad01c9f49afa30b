import { randomBytes } from "node:crypto"
import { mkdtemp, rm } from "node:fs/promises"
import { createServer, type Socket } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"

export type PrivateSocket = {
  /** As .NET names it. */
  readonly address: string
  /** As Node names it. */
  readonly path: string
  /** The first to connect. */
  readonly visitor: Promise<Socket>
  readonly close: () => Promise<void>
}

/** Listens at an address that only this user can reach or guess. */
export async function listenPrivately(): Promise<PrivateSocket> {
  // A socket's path is limited to about 100 bytes, which the daemon's home may exceed.
  const folder = process.platform === "win32" ? undefined : await mkdtemp(join(shortTemporaryFolder(), "fslive-"))
  const address = folder ? join(folder, "channel") : `fslive-${randomBytes(16).toString("hex")}`
  const path = folder ? address : `\\\\.\\pipe\\${address}`
  const server = createServer()
  const visitor = new Promise<Socket>((resolve) => server.once("connection", resolve))
  await new Promise<void>((resolve, reject) => server.once("error", reject).listen(path, resolve))
  return {
    address,
    path,
    visitor,
    close: async () => {
      server.close()
      if (folder) await rm(folder, { recursive: true, force: true })
    },
  }
}

function shortTemporaryFolder(): string {
  return Buffer.byteLength(tmpdir()) < 70 ? tmpdir() : "/tmp"
}
