import type { IncomingMessage } from "node:http"
import type { z } from "zod"
import { messageOf } from "../base/errors.ts"
import { describeIssue } from "../base/issues.ts"
import { Refusal } from "./failure.ts"

export const bodyLimitBytes = 8 * 1024 * 1024
const reportedIssues = 10

export async function readInput(request: IncomingMessage, schema: z.ZodType): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? ""))
    throw new Refusal(415, "The Content-Type header must be application/json.")
  const parsed = schema.safeParse(parseJson(await readBody(request)), { reportInput: true })
  if (parsed.success) return parsed.data
  const issues = parsed.error.issues.slice(0, reportedIssues).map(describeIssue)
  const lines = issues.map(({ path, expected, actual }) => `${path || "the body"}: expected ${expected}, got ${actual}`)
  throw new Refusal(400, `Wrong input. ${lines.join("; ")}.`, issues)
}

function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (): void =>
      reject(new Refusal(413, `The request is over the limit of ${bodyLimitBytes / 2 ** 20} MiB. Send it in parts.`))
    if (Number(request.headers["content-length"]) > bodyLimitBytes) return refuse()
    const chunks: Buffer[] = []
    let length = 0
    request.on("data", (chunk: Buffer) => {
      length += chunk.length
      if (length > bodyLimitBytes) refuse()
      else chunks.push(chunk)
    })
    request.once("end", () => resolve(Buffer.concat(chunks)))
    request.once("error", () => reject(new Refusal(400, "The request ended before its body did.")))
  })
}

function parseJson(body: Buffer): unknown {
  try {
    const encoding = body[0] === 0xff && body[1] === 0xfe ? "utf-16le" : "utf-8"
    return JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(body) || "{}")
  } catch (error) {
    throw new Refusal(400, `The body is not JSON in UTF-8: ${messageOf(error)}`)
  }
}
