import { z } from "zod"
import { thisBuild } from "../base/build.ts"
import { messageOf } from "../base/errors.ts"
import { logFile, tokenFile, watchdogPid } from "../base/home.ts"
import { cacheDirectory } from "../base/paths.ts"
import { urlHostOf } from "../base/settings.ts"
import { pluginsStatus } from "../plugins/status.ts"
import { findSdk } from "../processes/sdk.ts"
import { appStatus } from "../reload/events.ts"
import { sessionStatus } from "../sessions/session.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { defineOperation, place } from "./define.ts"

const workspaceStatus = z.object({
  path: z.string(),
  generation: z.int().nullable().describe("Null until the first generation has finished."),
  ok: z.boolean().nullable(),
  projects: z.array(
    z.object({
      name: z.string(),
      path: z.string(),
      framework: z.string(),
      state: z.string().describe("`compiled`, `failed`, or `blocked` by errors in a project that it references."),
      route: z.string().describe("`per-file`, `whole-project` or `dotnet-build`."),
      reason: z.string().nullable().describe("Why a slower route is in use."),
      adoptedFrom: z
        .enum(["fslive", "dotnet build"])
        .nullable()
        .describe("Who made the finished image that stands in until its first compile."),
    }),
  ),
})

const status = defineOperation({
  name: "status",
  summary: "The daemon's process, address, workspaces, apps and sessions. It waits for nothing.",
  input: z.object({}),
  output: z.object({
    pid: z.int(),
    url: z.string(),
    port: z.int(),
    host: z.string(),
    watchdogPid: z.int().nullable().describe("Null unless it is supervised."),
    tokenFile: z.string(),
    logFile: z.string(),
    version: z.string(),
    uptimeSeconds: z.int(),
    residentBytes: z.int().describe("Of the daemon alone."),
    workspaces: z.array(workspaceStatus.extend(pluginsStatus.shape)),
    apps: z.array(appStatus),
    sessions: z.array(sessionStatus),
  }),
  run: (_input, { daemon: { port, host }, workspaces, apps, sessions, plugins }) => ({
    pid: process.pid,
    url: `http://${urlHostOf(host)}:${port}`,
    port,
    host,
    watchdogPid: watchdogPid() ?? null,
    tokenFile: tokenFile(),
    logFile: logFile(),
    version: thisBuild.version,
    uptimeSeconds: Math.floor(process.uptime()),
    residentBytes: process.memoryUsage.rss(),
    workspaces: workspaces.all().map((one) => ({ ...describeWorkspace(one), ...plugins.of(one).status })),
    apps: apps.statuses(),
    sessions: sessions.statuses(),
  }),
})

const stop = defineOperation({
  name: "stop",
  summary: "End the daemon and all its children. The answer comes first.",
  input: z.object({}),
  output: z.object({ pid: z.int() }),
  run: (_input, { daemon }) => {
    // Stopping ends every running request, so this one must be over first.
    setImmediate(() => daemon.stop("asked to stop"))
    return { pid: process.pid }
  },
})

const environment = defineOperation({
  name: "environment",
  summary: "The SDK that the daemon would use in a directory, or why there is none, and the settings it started with.",
  input: place.pick({ directory: true }),
  output: z.object({
    sdk: z.union([
      z.object({ dotnet: z.string(), version: z.string(), runtimes: z.array(z.string()) }),
      z.object({ problem: z.string() }),
    ]),
    path: z.string().describe("The daemon's PATH."),
    cacheDirectory: z.string(),
  }),
  run: async ({ directory }) => ({
    sdk: await findSdk(directory).then(
      ({ dotnet, version, runtimes }) => ({
        dotnet,
        version,
        runtimes: runtimes.map((runtime) => `${runtime.name} ${runtime.version}`),
      }),
      (error: unknown) => ({ problem: messageOf(error) }),
    ),
    path: process.env.PATH ?? "",
    cacheDirectory: cacheDirectory(),
  }),
})

export const daemonOperations = [status, stop, environment] as const

function describeWorkspace({ target, latest }: Workspace): z.input<typeof workspaceStatus> {
  return {
    path: target.path,
    generation: latest?.number ?? null,
    ok: latest?.ok ?? null,
    projects: (latest?.projects ?? []).map(
      ({ project: { name, path, framework }, state, route, reason, adoptedFrom }) => ({
        name,
        path,
        framework,
        state,
        route,
        reason: reason ?? null,
        adoptedFrom: adoptedFrom ?? null,
      }),
    ),
  }
}
