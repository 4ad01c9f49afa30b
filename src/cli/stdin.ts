import { type Decoder, decoderFor, decodeText } from "../base/encoding.ts"
import { FsliveError } from "../base/errors.ts"
import { limits, withCommas } from "../base/limits.ts"

const source = "The code on stdin"

export async function readStdin(): Promise<string> {
  let code = ""
  for await (const text of decode(process.stdin)) {
    code += text
    if (code.length > limits.codeCharacters) throw tooLong(source)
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
    if (partial.length > limits.codeCharacters) throw tooLong("A line on stdin")
  }
  if (partial) yield partial
}

/** Decodes by the byte-order mark, and as UTF-8 when there is none. */
export async function* decode(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let head = Buffer.alloc(0)
  let decoder: Decoder | undefined
  for await (const chunk of input) {
    if (decoder) yield decoder(chunk, false)
    else if ((head = Buffer.concat([head, chunk])).length >= 4) yield (decoder = decoderFor(head, source))(head, false)
  }
  yield decoder ? decoder(Buffer.alloc(0), true) : decodeText(head, source)
}

function tooLong(what: string): FsliveError {
  const limit = `${withCommas(limits.codeCharacters)} characters`
  return new FsliveError("usage", `${what} is over the limit of ${limit}. Put the code in a file, and #load that.`)
}
