import type { Diagnostic } from "../base/diagnostic.ts"
import type { Standing } from "./evaluation.ts"
import { originOf } from "./origin.ts"
import { standingOf, type Warm } from "./warm-up.ts"

const bringsInCode = /^[ \t]*#(?:r|reference|load|i|I)\b.*?(?=;;|\r?$)/gm

/** The diagnostics that evaluating the code would give. */
export async function checkCode(
  warm: Warm,
  source: { readonly code: string; readonly directory: string },
): Promise<Standing & { diagnostics: Diagnostic[] }> {
  const given = source.code.replace(/^\uFEFF/, "")
  // Resolving these can download packages and run their build steps.
  const code = given.replace(bringsInCode, (directive) => " ".repeat(directive.length))
  const skipped = "#r and #load are not followed in a check, so what they bring in is unknown. Evaluate them first."
  const diagnostics = await warm.worker.check(code)
  return {
    diagnostics: diagnostics.map((found) => ({ ...found, file: originOf(source).file })),
    ...standingOf(warm, code === given ? [] : [skipped]),
  }
}
