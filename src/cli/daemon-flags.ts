import type { Command } from "commander"
import { defaultPort, parsePort } from "../base/settings.ts"

/** Adds the options that any command takes for the daemon. A daemon reads its settings from the variables. */
export function addDaemonFlags(program: Command): void {
  program
    .option("--mcp-port <port>", `the HTTP port of a daemon that this command starts (default: ${defaultPort})`)
    .on("option:mcp-port", (port: string) => (process.env.FSLIVE_PORT = String(parsePort(port, "--mcp-port"))))
    .option("--no-resume", "a daemon that this command starts stops the stored sessions in place of resuming them")
    .on("option:no-resume", () => (process.env.FSLIVE_RESUME = "0"))
    .option("--persist", "a daemon that this command starts keeps history without the retention limit")
    .on("option:persist", () => (process.env.FSLIVE_PERSIST = "1"))
    .option("--supervised", "have a watchdog restart the daemon when it dies")
    .option("--prune", "first stop every session that has no worker; with no command, only that")
    .hook("preAction", async (_program, command) => {
      const { supervised, prune } = program.opts<{ supervised?: boolean; prune?: boolean }>()
      // The daemon command is its own watchdog, and the others here never start a daemon.
      if (["daemon", "prune", "status", "stop", "logs"].includes(command.name())) return
      if (supervised) await (await import("./watchdog.ts")).ensureWatchdog()
      if (prune) await (await import("./client.ts")).call("session-prune", {})
    })
}
