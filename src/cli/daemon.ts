import type { Command } from "commander"
import { connectToDaemon } from "./connection.ts"
import { type JsonOptions, withJson } from "./options.ts"
import { printJson, printLine } from "./print.ts"

export function addDaemonCommands(program: Command): void {
  withJson(program.command("status"))
    .description("show the daemon, its workspaces and its sessions")
    .action(async (options: JsonOptions) => (await import("./status.ts")).showStatus(options))
  withJson(program.command("stop")).description("end the daemon and all its children").action(stop)
  withJson(program.command("logs"))
    .description("print the end of the daemon's log")
    .option("-n, --lines <count>", "how many lines", "200")
    .option("-f, --follow", "keep printing as it grows")
    .action(async (options: JsonOptions & { lines: string }) => (await import("./logs.ts")).showLogs(options))
  withJson(program.command("doctor"))
    .description("check the set-up, and say how to fix it")
    .action(async (options: JsonOptions) => (await import("./doctor.ts")).showDoctor(options))
  program
    .command("daemon")
    .description("run the daemon in the foreground")
    .action(async () => (await import("./lifecycle.ts")).runInForeground())
}

async function stop({ json }: JsonOptions): Promise<void> {
  const connection = await connectToDaemon()
  if (connection) await (await import("./lifecycle.ts")).stopDaemon(connection)
  if (json) printJson({ stopped: connection !== undefined, pid: connection?.claim.pid ?? null })
  else printLine(connection ? `Stopped the daemon (pid ${connection.claim.pid}).` : "No daemon is running.")
}
