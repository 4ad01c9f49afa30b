import type { Command } from "commander"
import { call } from "./client.ts"
import { connectToDaemon } from "./connection.ts"
import { describesSession, type JsonOptions, type SessionOptions, withJson, withSessionPlace } from "./options.ts"
import { printJson, printLine } from "./print.ts"
import { adopt, prune } from "./session-management.ts"

export function addDaemonCommands(program: Command): void {
  withJson(program.command("status"))
    .description("show the daemon, its workspaces, apps and sessions, and never start one")
    .action(async (options: JsonOptions) => (await import("./status.ts")).showStatus(options))
  withJson(program.command("stop")).description("end the daemon and all its children, if there is one").action(stop)
  withJson(program.command("logs"))
    .description("print the end of the daemon's log, also after a crash")
    .option("-n, --lines <count>", "how many lines", "200")
    .option("-f, --follow", "keep printing as it grows")
    .action(async (options: JsonOptions & { lines: string }) => (await import("./logs.ts")).showLogs(options))
  withJson(program.command("doctor"))
    .description("check the set-up, and say how to fix it")
    .action(async (options: JsonOptions) => (await import("./doctor.ts")).showDoctor(options))
  withSessionPlace(program.command("daemon"))
    .description("run the daemon in the foreground, or with --supervised its watchdog")
    .action((options: SessionOptions) => serve({ ...options, ...program.opts() }))
}

async function serve(options: SessionOptions & { supervised?: boolean; prune?: boolean }): Promise<void> {
  if (options.prune) return prune(options)
  await (options.supervised ? call("status", {}) : (await import("./lifecycle.ts")).runInForeground())
  if (describesSession(options) || (options.sln ?? options.proj ?? options.dir)) await adopt(options)
  await (options.supervised ? (await import("./watchdog.ts")).supervise() : new Promise(() => {}))
}

async function stop({ json }: JsonOptions): Promise<void> {
  const { dismissWatchdog, stopDaemon } = await import("./lifecycle.ts")
  const connection = await connectToDaemon()
  if (connection) await stopDaemon(connection)
  else dismissWatchdog()
  if (json) printJson({ stopped: connection !== undefined, pid: connection?.claim.pid ?? null })
  else printLine(connection ? `Stopped the daemon (pid ${connection.claim.pid}).` : "No daemon is running.")
}
