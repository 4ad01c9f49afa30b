import fc from "fast-check"

/** FUZZ_SEED and FUZZ_TIMES give another, longer run. */
export function fuzzing(runs: number) {
  return { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: runs * Number(process.env.FUZZ_TIMES ?? 1) }
}

/** A language's own tokens in any order get further into its parser than random characters do. */
export function soupOf(...tokens: string[]) {
  const odd = fc.constantFrom(" ", "\t", "\n", "\r\n", "\r", "\u2028", "\0", "\ufeff", "é", "😀", "\ud83d", "\\", '"')
  const token = fc.oneof({ weight: 5, arbitrary: fc.constantFrom(...tokens) }, { weight: 1, arbitrary: odd })
  return fc.array(token, { maxLength: 40, size: "max" }).map((parts) => parts.join(""))
}

/** A valid text with some parts cut out, repeated or replaced. */
export function damaged(text: string, filler: fc.Arbitrary<string>) {
  const edit = fc.tuple(fc.nat(text.length), fc.integer({ min: -12, max: 12 }), fc.oneof(fc.constant(""), filler))
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut), text))
}

export const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le")

function utf32(text: string) {
  return Buffer.from(Uint32Array.from(`\ufeff${text}`, (character) => character.codePointAt(0)!).buffer)
}

/** The ways in which editors save a text. */
export const saving = fc
  .tuple(
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom<(text: string) => Buffer>(
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\ufeff${text}`),
      utf16,
      (text) => utf16(text).swap16(),
      utf32,
    ),
  )
  .map(
    ([lineEnd, encode]) =>
      (text: string) =>
        encode(text.replaceAll("\n", lineEnd)),
  )
