import { once, setMaxListeners } from "node:events"
import { chmodSync, mkdirSync, rmSync } from "node:fs"
import { createServer, type RequestListener, type Server } from "node:http"
import type { AddressInfo } from "node:net"
import { setTimeout as delay } from "node:timers/promises"
import { getRequestListener } from "@hono/node-server"
import { attempt } from "../base/attempt.ts"
import { thisBuild } from "../base/build.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { type Claim, claimsFolder, unusableHome, watchdogFile } from "../base/home.ts"
import { log } from "../base/log.ts"
import { packageDirectory } from "../base/paths.ts"
import { keepSecret } from "../base/secrets.ts"
import { defaultPort, exposureWarnings, readSettings, type Settings, urlHostOf } from "../base/settings.ts"
import { Tickets } from "../base/tickets.ts"
import { Usage } from "../base/usage.ts"
import { Builds } from "../builds/builds.ts"
import { createApp } from "../http/app.ts"
import type { McpHandler } from "../mcp/http.ts"
import { type Caller, localCaller } from "../operations/caller.ts"
import { LooseCompiler } from "../language/loose-compiler.ts"
import { operations } from "../operations/index.ts"
import type { Services } from "../operations/services.ts"
import { Plugins } from "../plugins/plugins.ts"
import { killAllOwned } from "../processes/spawn.ts"
import { Apps } from "../reload/apps.ts"
import { HostedApps } from "../reload/hosted-apps.ts"
import { ScriptWorkers } from "../scripts/workers.ts"
import { Sessions } from "../sessions/sessions.ts"
import { Testing } from "../testing/testing.ts"
import { Workspaces } from "../workspace/workspaces.ts"
import { sweepCacheHourly } from "./cache-sweep.ts"
import { claimHome, newSocketAddress, onClaimLost, removeSocket } from "./claim.ts"
import { freeWhenIdle } from "./idle.ts"
import { ensureToken } from "./token.ts"

const closeLimitMs = 3000
const lastAnswersMs = 20

/** Serves until the process exits. Returns false when the home already has a daemon. */
export async function startDaemon(isForeground: boolean): Promise<boolean> {
  const settings = readSettings()
  const claim: Claim = {
    ...thisBuild,
    pid: process.pid,
    settings,
    socket: inHome(() => (prepareHome(), newSocketAddress())),
    packageDirectory: packageDirectory(),
  }
  process.on("exit", () => removeSocket(claim.socket))

  // Commands can connect from the moment the claim appears. Their requests wait here until the rest is up.
  let open: (listener: RequestListener) => void = () => {}
  const opened = new Promise<RequestListener>((resolve) => (open = resolve))
  const requests = new Usage()
  const serve: RequestListener = (request, response) => {
    response.once("close", requests.hold())
    // A client that left meanwhile could never cancel its request.
    void opened.then((listener) => request.socket.destroyed || listener(request, response))
  }
  // Commands hold an idle connection to see the daemon end, so nothing here times out.
  const local = createServer({ requestTimeout: 0, headersTimeout: 0, connectionsCheckingInterval: 2 ** 31 - 1 }, serve)
  await once(local.listen(claim.socket), "listening").catch((error: Error) => Promise.reject(unusableHome(error)))
  const number = await claimHome(claim).catch((error: Error) =>
    Promise.reject(error instanceof FsliveError ? error : unusableHome(error)),
  )
  if (number === undefined) return false

  const token = inHome(ensureToken)
  keepSecret(token)
  const port = await listenOnPort(createServer(serve), settings)
  const stopping = new AbortController()
  setMaxListeners(0, stopping.signal)
  const stop = (reason: string): void => {
    if (stopping.signal.aborted) return
    log(`Stopping: ${reason}`)
    stopping.abort(new FsliveError("unavailable", `The daemon stopped: ${reason}.`))
    void shutDown(services)
  }
  const workspaces = new Workspaces()
  const apps = new Apps()
  const testing = new Testing()
  const services: Services = {
    workspaces,
    testing,
    plugins: new Plugins(testing, (name, input, signal) =>
      caller(name as never, input as never, { signal, onUpdate: () => {} }),
    ),
    apps,
    hostedApps: new HostedApps(apps, workspaces),
    builds: new Builds(),
    sessions: new Sessions(workspaces, settings),
    daemon: { port, host: settings.host, stop },
    signIns: new Tickets(),
    scripts: new ScriptWorkers(),
    looseCompiler: new LooseCompiler(),
  }
  workspaces.opened.on((workspace) => services.testing.attend(workspace))
  workspaces.opened.on((workspace) => services.plugins.of(workspace))
  const caller: Caller = localCaller(services, stopping.signal)
  const mcp = mcpOnFirstUse(caller)
  const listener = getRequestListener(createApp({ operations, services, mcp, token, stopping: stopping.signal }).fetch)
  open((request, response) => void listener(request, response))
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop(`received ${signal}`))
  log(`fslive ${thisBuild.version} (pid ${process.pid}) listens on http://${urlHostOf(settings.host)}:${port}`)
  exposureWarnings(settings.host).forEach(log)
  freeWhenIdle(services, { minutes: settings.idleMinutes, requests, isForeground })
  sweepCacheHourly(workspaces)
  onClaimLost(number, claim, () => stop("its home was removed or taken over"))
  return true
}

/** Most daemons never need the SDK, which is slow to set up. */
function mcpOnFirstUse(call: Caller): McpHandler {
  let routes: Promise<McpHandler> | undefined
  return async (request, over) => {
    routes ??= import("../mcp/http.ts").then(({ createMcpRoutes }) => createMcpRoutes(call))
    return (await routes)(request, over)
  }
}

async function shutDown({ workspaces, sessions }: Services): Promise<never> {
  // This is no death, so nothing is to be restarted.
  attempt(() => rmSync(watchdogFile(), { force: true }))
  sessions.close()
  const closed = workspaces.closeAll().catch((error: unknown) => log(`Closing failed: ${messageOf(error)}`))
  await Promise.all([Promise.race([closed, delay(closeLimitMs)]), delay(lastAnswersMs)])
  await killAllOwned()
  sessions.settle()
  log("Stopped")
  process.exit(0)
}

async function listenOnPort(server: Server, { host, port: requested }: Settings): Promise<number> {
  const listen = (port: number): Promise<unknown> => once(server.listen(port, host), "listening")
  await listen(requested ?? defaultPort).catch((error: NodeJS.ErrnoException) => {
    if (["EADDRNOTAVAIL", "EAFNOSUPPORT", "EINVAL"].includes(error.code ?? ""))
      throw new FsliveError(
        "usage",
        `Cannot listen on ${host}: this machine has no such address. Change FSLIVE_BIND_HOST.`,
      )
    if (requested === undefined) return listen(0)
    const cause = error.code === "EADDRINUSE" ? "another program has it" : error.message
    throw new FsliveError(
      "usage",
      `Cannot listen on port ${requested}: ${cause}. Choose another with --mcp-port or FSLIVE_PORT, or 0 for any free one.`,
    )
  })
  return (server.address() as AddressInfo).port
}

function prepareHome(): void {
  mkdirSync(claimsFolder(), { recursive: true, mode: 0o700 })
  chmodSync(claimsFolder(), 0o700)
}

function inHome<T>(work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw unusableHome(error as Error)
  }
}
