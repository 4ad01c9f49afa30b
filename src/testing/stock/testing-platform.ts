import { randomUUID } from "node:crypto"
import { createMessageConnection, SocketMessageReader, SocketMessageWriter } from "vscode-jsonrpc/node"
import { messageOf } from "../../base/errors.ts"
import { limits } from "../../base/limits.ts"
import type { Launch } from "../../processes/spawn.ts"
import type { CaseResult } from "../../protocol/test-host.ts"
import { loopback, withPeer } from "./peer.ts"
import { type Listed, messageTooLarge, namesOf, type Runner, textOf } from "./runner.ts"

type TestNode = {
  readonly uid: string
  readonly "display-name": string
  readonly "execution-state"?: string
  readonly "location.type"?: string
  readonly "location.method"?: string
  readonly "location.file"?: string
  readonly "location.line-start"?: number
  readonly "vstest.TestCase.FullyQualifiedName"?: string
  readonly "error.message"?: string | null
  readonly "error.stacktrace"?: string | null
  readonly "time.duration-ms"?: number
  readonly "retry.is-superseded"?: boolean
  readonly standardOutput?: string
  readonly standardError?: string
  readonly traits?: readonly Readonly<Record<string, string>>[]
}

type Request = (method: string, uids: readonly string[] | undefined, onNode: (node: TestNode) => void) => Promise<void>

/** The platform's telemetry, and the report files that TUnit writes unasked. */
const quiet = {
  TESTINGPLATFORM_TELEMETRY_OPTOUT: "1",
  TUNIT_DISABLE_HTML_REPORTER: "true",
  TUNIT_DISABLE_GITHUB_REPORTER: "true",
}

/** Drives a Microsoft.Testing.Platform program in its server mode, as an editor does. */
export function testingPlatformRunner(program: Launch, files: readonly string[]): Runner {
  const isXunit = files.includes("xunit.v3.core.dll")
  const launchFor = (port: number): Launch => ({
    ...program,
    args: [...program.args, "--server", "--client-host", loopback, "--client-port", String(port)],
    env: { ...quiet, ...program.env },
  })

  function session<T>(
    signal: AbortSignal,
    problem: (message: string) => void,
    work: (request: Request) => Promise<T>,
  ): Promise<T> {
    return withPeer(launchFor, signal, async (socket) => {
      const connection = createMessageConnection(new SocketMessageReader(socket), new SocketMessageWriter(socket))
      connection.listen()
      let unparsedBytes = 0
      const overflow = new Promise<never>((_, reject) =>
        socket.on("data", ({ length }: Buffer) => {
          if ((unparsedBytes += length) > limits.runnerMessageBytes) reject(messageTooLarge())
        }),
      )
      overflow.catch(() => socket.pause())
      // When the program has gone, its exit tells more than a failed write does.
      const unlessGone = (error: unknown): Promise<void> =>
        socket.writable ? Promise.resolve(problem(messageOf(error))) : new Promise(() => {})
      const client = { clientInfo: { name: "fslive", version: "1.0.0" }, processId: process.pid }
      await connection
        .sendRequest("initialize", { ...client, capabilities: { testing: { debuggerProvider: false } } })
        .catch(unlessGone)
      const answer = await work(async (method, uids, onNode) => {
        connection.onNotification("testing/testUpdates/tests", ({ changes }: { changes?: { node: TestNode }[] }) => {
          unparsedBytes = 0
          for (const { node } of changes ?? []) if (node["execution-state"]) onNode(node)
        })
        const tests = uids?.map((uid) => ({ uid, "display-name": uid }))
        await Promise.race([connection.sendRequest(method, { runId: randomUUID(), tests }).catch(unlessGone), overflow])
      })
      await connection.sendNotification("exit", {}).catch(() => {})
      return answer
    })
  }

  return {
    discover: (listener, signal) =>
      session(
        signal,
        (message) => listener.problem(message),
        async (request) => {
          const list = async (uids?: string[]): Promise<Listed[]> => {
            const found: Listed[] = []
            await request("testing/discoverTests", uids, (node) => found.push(listed(node, isXunit)))
            return found
          }
          const all = await list()
          // TUnit does not mark its explicit tests. It leaves them out of a whole run, and of a filtered list.
          return files.includes("TUnit.Engine.dll") && all.length > 0 ? list(all.map(({ uid }) => uid)) : all
        },
      ),
    run: (uids, listener, signal) =>
      session(
        signal,
        (message) => listener.problem(message),
        (request) =>
          request("testing/runTests", uids, (node) => {
            const test = listed(node, isXunit)
            const state = node["execution-state"]
            if (state === "in-progress" || node["retry.is-superseded"]) listener.started(test)
            else if (state !== "discovered") listener.finished(test, resultOf(node, test.name))
          }),
      ),
  }
}

function listed(node: TestNode, isXunit: boolean): Listed {
  const traits = (node.traits ?? []).flatMap((trait) => Object.entries(trait))
  return {
    uid: node.uid,
    ...namesOf({
      displayName: node["display-name"],
      fullName: node["vstest.TestCase.FullyQualifiedName"],
      type: node["location.type"],
      method: node["location.method"],
      isXunit,
    }),
    labels: traits.map(([name, value]) => value || name),
    file: node["location.file"] || null,
    line: node["location.line-start"] || null,
    isExplicit: "vstest.TestCase.Id" in node && traits.some(([name]) => name === "Explicit"),
  }
}

function resultOf(node: TestNode, name: string): CaseResult {
  const state = node["execution-state"]
  return {
    name,
    outcome: state === "passed" || state === "skipped" ? state : "failed",
    message: textOf(node["error.message"]),
    stackTrace: textOf(node["error.stacktrace"]),
    output: textOf(node.standardOutput, node.standardError),
    milliseconds: node["time.duration-ms"] ?? 0,
  }
}
