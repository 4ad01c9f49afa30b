import { z } from "zod"
import type { Entry, KeptPiece } from "../store/history.ts"
import { firstLineOf, mayDefine } from "./definitions.ts"
import type { Worker } from "./worker.ts"

/** Something that a resumed session did not run again. */
export const leftOut = z.object({
  submission: z.int(),
  reason: z.enum(["statement", "crashed"]),
  code: z.string().describe("The start of its first line."),
})

export type LeftOut = z.infer<typeof leftOut>

const mostNamed = 10

export async function findLeftOut(
  worker: Worker,
  pieces: readonly KeptPiece[],
  crashes: readonly Entry[],
): Promise<LeftOut[]> {
  const found = crashes.map(({ id, code }): LeftOut => ({ submission: id, reason: "crashed", code: firstLineOf(code) }))
  for (const { submission, piece } of pieces)
    for (const { code } of mayDefine(piece) ? (await worker.outline(piece)).statements : [piece])
      found.push({ submission, reason: "statement", code: firstLineOf(code) })
  return found.toSorted((a, b) => a.submission - b.submission)
}

export function describeLeftOut(all: readonly LeftOut[]): string[] {
  const notice = (wanted: LeftOut["reason"], heading: string): string[] => {
    const lines = all
      .filter(({ reason }) => reason === wanted)
      .map(({ submission, code }) => `  ${submission}: ${code}`)
    const more = lines.length - mostNamed
    const rest = more > 0 ? [`  and ${more} earlier, which fslive session replay --list shows`] : []
    return lines.length > 0 ? [[heading, ...lines.slice(-mostNamed), ...rest].join("\n")] : []
  }
  return [
    ...notice("statement", "Left out, as statements may have effects (fslive session replay runs them):"),
    ...notice("crashed", "Left out from where it crashed (fslive session replay NUMBER runs it again):"),
  ]
}
