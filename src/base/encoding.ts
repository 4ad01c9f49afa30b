import { FsliveError } from "./errors.ts"

export type Decoder = (bytes: Buffer, isLast: boolean) => string

/** Decodes by the byte-order mark, and as UTF-8 when there is none. */
export function decodeText(bytes: Buffer, source: string): string {
  return decoderFor(bytes, source)(bytes, true)
}

/** For files that the stock tools read whatever their bytes: what is not valid becomes U+FFFD. */
export function decodeLeniently(bytes: Buffer): string {
  try {
    return decodeText(bytes, "")
  } catch {
    return new TextDecoder(encodingOf(bytes)).decode(bytes)
  }
}

/** `head` is the first four bytes or more. `source` names the text in an error. */
export function decoderFor(head: Buffer, source: string): Decoder {
  const mark = head.toString("hex", 0, 4)
  if (mark === "fffe0000" || mark === "0000feff") return utf32(mark === "fffe0000", source)
  const decoder = new TextDecoder(encodingOf(head), { fatal: true })
  return (bytes, isLast) => {
    try {
      return decoder.decode(bytes, { stream: !isLast })
    } catch {
      throw notText(source, decoder.encoding)
    }
  }
}

function encodingOf(head: Buffer): string {
  return { fffe: "utf-16le", feff: "utf-16be" }[head.toString("hex", 0, 2)] ?? "utf-8"
}

function utf32(isLittleEndian: boolean, source: string): Decoder {
  let rest: Buffer = Buffer.alloc(0)
  let toSkip = 1
  return (chunk, isLast) => {
    let text = ""
    for (rest = Buffer.concat([rest, chunk]); rest.length >= 4; rest = rest.subarray(4)) {
      const point = isLittleEndian ? rest.readUInt32LE() : rest.readUInt32BE()
      if (point > 0x10ffff) throw notText(source, "utf-32")
      if (toSkip-- <= 0) text += String.fromCodePoint(point)
    }
    if (isLast && rest.length > 0) throw notText(source, "utf-32")
    return text
  }
}

function notText(source: string, encoding: string): FsliveError {
  const message = `${source} is not valid ${encoding.toUpperCase()}. Save it as UTF-8, or with a byte-order mark.`
  return new FsliveError("usage", message)
}
