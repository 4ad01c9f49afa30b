import { FsliveError } from "../base/errors.ts"

type Decoder = (bytes: Buffer, isLast: boolean) => string

const longestInput = 1_000_000

export async function readStdin(): Promise<string> {
  let code = ""
  for await (const text of decode(process.stdin)) {
    code += text
    if (code.length > longestInput)
      throw new FsliveError("usage", "The code on stdin is too long. Put it in a file, and #load that.")
  }
  return code
}

/** The lines of a stream as they arrive, without their endings. */
export async function* linesOf(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let partial = ""
  for await (const text of decode(input)) {
    const lines = (partial + text).split(/\r?\n/)
    partial = lines.pop() ?? ""
    yield* lines
    if (partial.length > longestInput)
      throw new FsliveError("usage", "A line on stdin is too long. Put the code in a file, and #load that.")
  }
  if (partial) yield partial
}

/** Decodes by the byte-order mark, and as UTF-8 when there is none. */
export async function* decode(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let head = Buffer.alloc(0)
  let decoder: Decoder | undefined
  for await (const chunk of input) {
    if (decoder) yield decoder(chunk, false)
    else if ((head = Buffer.concat([head, chunk])).length >= 4) yield (decoder = decoderFor(head))(head, false)
  }
  yield decoder ? decoder(Buffer.alloc(0), true) : decoderFor(head)(head, true)
}

function decoderFor(head: Buffer): Decoder {
  const mark = head.toString("hex", 0, 4)
  if (mark === "fffe0000" || mark === "0000feff") return utf32(mark === "fffe0000")
  const decoder = new TextDecoder({ fffe: "utf-16le", feff: "utf-16be" }[mark.slice(0, 4)] ?? "utf-8", { fatal: true })
  return (bytes, isLast) => {
    try {
      return decoder.decode(bytes, { stream: !isLast })
    } catch {
      throw notText(decoder.encoding)
    }
  }
}

function utf32(isLittleEndian: boolean): Decoder {
  let rest: Buffer = Buffer.alloc(0)
  let toSkip = 1
  return (chunk, isLast) => {
    let text = ""
    for (rest = Buffer.concat([rest, chunk]); rest.length >= 4; rest = rest.subarray(4)) {
      const point = isLittleEndian ? rest.readUInt32LE() : rest.readUInt32BE()
      if (point > 0x10ffff) throw notText("utf-32")
      if (toSkip-- <= 0) text += String.fromCodePoint(point)
    }
    if (isLast && rest.length > 0) throw notText("utf-32")
    return text
  }
}

function notText(encoding: string): FsliveError {
  const message = `The code on stdin is not valid ${encoding.toUpperCase()}. Save it as UTF-8, or with a byte-order mark.`
  return new FsliveError("usage", message)
}
