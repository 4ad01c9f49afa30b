// Reads the small files that people edit. What is thrown says why not, as a clause for the caller's own message.
import { readFileSync, statSync } from "node:fs"
import { parseXml, XmlElement } from "@rgrove/parse-xml"
import { parse, printParseErrorCode, visit } from "jsonc-parser"
import { attempt } from "../base/attempt.ts"
import { decodeText } from "../base/encoding.ts"
import { messageOf } from "../base/errors.ts"
import { inMebibytes, limits } from "../base/limits.ts"

const tooDeep = `it is nested too deeply: the limit is ${limits.settingsNesting} levels`

export function readSmallFile(path: string, mostBytes: number = limits.settingsBytes): Buffer {
  const stats = statSync(path)
  // A pipe or a device would hold up the daemon for good.
  if (!stats.isFile()) throw new Error("it is not a file")
  if (stats.size > mostBytes) throw new Error(`it is over the limit of ${inMebibytes(mostBytes)}`)
  return readFileSync(path)
}

/** JSON with comments and trailing commas. Undefined for an empty text. */
export function jsonIn(text: string): unknown {
  refuseUnmarkedUtf16(text)
  const options = { allowTrailingComma: true, allowEmptyContent: true }
  let depth = 0
  const leave = (): void => void depth--
  const enter = (): void => {
    if (++depth > limits.settingsNesting) throw new Error(tooDeep)
  }
  const onError = (code: number, _offset: number, _length: number, line: number): never => {
    throw new Error(
      `${printParseErrorCode(code)
        .replaceAll(/\B[A-Z]/g, " $&")
        .toLowerCase()} on line ${line + 1}`,
    )
  }
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave, onError }, options)
  return parse(text, [], options)
}

export function refuseUnmarkedUtf16(text: string): void {
  if (text.includes("\0")) throw new Error("it holds zero bytes, as UTF-16 does, and has no byte-order mark")
}

/** The root element. */
export function xmlIn(text: string): XmlElement {
  let level: XmlElement[]
  try {
    level = elementsOf(parseXml(text))
  } catch (error) {
    throw new Error(error instanceof RangeError ? tooDeep : messageOf(error).split("\n", 1)[0], { cause: error })
  }
  const [root] = level
  for (let depth = 0; level.length > 0; level = level.flatMap(elementsOf))
    if (++depth > limits.settingsNesting) throw new Error(tooDeep)
  return root as XmlElement
}

export function elementsOf({ children }: { readonly children: readonly unknown[] }): XmlElement[] {
  return children.filter((child) => child instanceof XmlElement)
}

/** As .NET's XML reader does: by the byte-order mark, the width of the first character, or the declaration. */
export function decodeXml(bytes: Buffer): string {
  const declared = /^<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1]
  const label = { "3c00": "utf-16le", "003c": "utf-16be" }[bytes.toString("hex", 0, 2)] ?? declared
  if (label === undefined || /^utf-?8$/i.test(label)) return decodeText(bytes, "it")
  const decoder = attempt(() => new TextDecoder(label))
  if (!decoder) throw new Error(`its encoding, ${label}, is unknown`)
  // In one call, some versions of Node read windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode()
}
