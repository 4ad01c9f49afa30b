import type { Socket } from "node:net"

export type Post = {
  readonly path: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: string
  onStart(): void
  onLine(line: string, status: number): void
}

/**
 * Sends a request and reads its answer line by line, until the connection ends. Node's HTTP client would add a tenth
 * to a command's time. In HTTP/1.0 there is nothing to decode: the body is all that follows the head.
 */
export function post(socket: Socket, request: Post): Promise<void> {
  const headers = Object.entries({ ...request.headers, "Content-Length": Buffer.byteLength(request.body) })
  const head = [`POST ${request.path} HTTP/1.0`, ...headers.map(([name, value]) => `${name}: ${value}`)]
  socket.write(`${head.join("\r\n")}\r\n\r\n${request.body}`)
  return new Promise((resolve, reject) => {
    let partial = ""
    let status: number | undefined
    let isInBody = false

    function deliver(lines: readonly string[]): void {
      try {
        for (const line of lines) {
          status ??= Number(line.split(" ")[1])
          if (isInBody && line) request.onLine(line, status)
          else if (line === "\r") {
            isInBody = true
            request.onStart()
          }
        }
      } catch (error) {
        reject(error as Error)
      }
    }

    socket.setEncoding("utf8").on("data", (text: string) => {
      const lines = text.split("\n")
      lines[0] = partial + lines[0]
      partial = lines.pop() ?? ""
      deliver(lines)
    })
    socket.on("end", () => deliver([partial]))
    socket.on("error", () => {}).on("close", resolve)
  })
}
