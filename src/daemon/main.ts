import { parse } from "node:path"
import { inspect } from "node:util"
import { FsliveError, messageOf } from "../base/errors.ts"
import type { StartReport } from "../base/home.ts"
import { log } from "../base/log.ts"
import { cacheDirectory, homeDirectory } from "../base/paths.ts"
import { startDaemon } from "./daemon.ts"
import { keepLog } from "./log-file.ts"

/** The daemon's entry point, in the foreground and in the background. */
export async function runDaemon({ foreground }: { foreground: boolean }): Promise<StartReport> {
  // Relative settings are resolved before the caller's directory is let go.
  Object.assign(process.env, { FSLIVE_HOME: homeDirectory(), FSLIVE_CACHE: cacheDirectory() })
  process.chdir(parse(process.execPath).root)
  keepLog({ echo: foreground })
  process.on("unhandledRejection", (reason) => log(`Unhandled rejection: ${inspect(reason)}`))
  process.on("uncaughtException", (error) => {
    // State may be half changed, and an answer from it could be wrong. The next command starts afresh.
    log(`Crashed: ${inspect(error)}`)
    process.exit(3)
  })
  try {
    return { type: (await startDaemon(foreground)) ? "ready" : "already-running" }
  } catch (error) {
    if (!foreground) log(`Did not start: ${error instanceof FsliveError ? error.message : inspect(error)}`)
    return {
      type: "failed",
      code: error instanceof FsliveError ? error.code : "unavailable",
      message: messageOf(error),
    }
  }
}

if (process.argv[2] === "--background") {
  const report = await runDaemon({ foreground: false })
  // The command that started us may be gone already, which is no reason to stop.
  await new Promise((resolve) => (process.send ? process.send(report, resolve) : resolve(null)))
  if (report.type !== "ready") process.exit(report.type === "failed" ? 3 : 0)
}
