import type { Socket } from "node:net"
import { limits } from "../../base/limits.ts"
import { messageTooLarge } from "./runner.ts"

export type Message = { readonly MessageType: string; readonly Payload: unknown; readonly Version?: number }

/** VSTest's messages are JSON in .NET's binary strings: the length comes first, seven bits to a byte. */
export function send(socket: Socket, { Version, MessageType, Payload }: Message): void {
  // The reader looks for the version only at the start.
  const body = Buffer.from(JSON.stringify({ Version, MessageType, Payload }))
  const header: number[] = []
  let rest = body.length
  for (; rest >= 0x80; rest >>>= 7) header.push((rest & 0x7f) | 0x80)
  socket.write(Buffer.concat([Buffer.from([...header, rest]), body]))
}

/** Ends when the socket closes. The socket stays open if the reader stops early. */
export async function* messagesOf(socket: Socket): AsyncGenerator<Message, void> {
  let pending = Buffer.alloc(0)
  // A long message is joined once, when all of it has come.
  let [chunks, missing] = [[] as Buffer[], 0]
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    chunks.push(chunk as Buffer)
    if ((missing -= (chunk as Buffer).length) > 0) continue
    pending = Buffer.concat([pending, ...chunks])
    chunks = []
    for (;;) {
      const start = pending.findIndex((byte) => byte < 0x80) + 1
      const end = start + pending.subarray(0, start).reduceRight((length, byte) => length * 0x80 + (byte & 0x7f), 0)
      if (end > limits.runnerMessageBytes) throw messageTooLarge()
      missing = end - pending.length
      if (start === 0 || missing > 0) break
      yield JSON.parse(pending.toString("utf8", start, end)) as Message
      pending = pending.subarray(end)
    }
  }
}
