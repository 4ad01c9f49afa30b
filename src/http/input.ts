import type { IncomingMessage } from "node:http"
import type { z } from "zod"
import { messageOf } from "../base/errors.ts"
import { describeIssue } from "../base/issues.ts"
import { limits, requestTooLarge } from "../base/limits.ts"
import { Refusal } from "./failure.ts"

const reportedIssues = 10

export async function readInput(
  request: IncomingMessage,
  schema: z.ZodType,
  mostBytes: number = limits.requestBytes,
): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? ""))
    throw new Refusal(415, "The Content-Type header must be application/json.")
  const parsed = schema.safeParse(parseJson(await readBody(request, mostBytes)), { reportInput: true })
  if (parsed.success) return parsed.data
  const issues = parsed.error.issues.slice(0, reportedIssues).map(describeIssue)
  const lines = issues.map(({ path, expected, actual }) => `${path || "the body"}: expected ${expected}, got ${actual}`)
  throw new Refusal(400, `Wrong input. ${lines.join("; ")}.`, issues)
}

function readBody(request: IncomingMessage, mostBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const message = mostBytes < limits.requestBytes ? `This route takes at most ${mostBytes} bytes.` : requestTooLarge
    const refuse = (): void => reject(new Refusal(413, message))
    if (Number(request.headers["content-length"]) > mostBytes) return refuse()
    const chunks: Buffer[] = []
    let length = 0
    request.on("data", (chunk: Buffer) => {
      length += chunk.length
      if (length > mostBytes) refuse()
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
