import type { Tickets } from "../base/tickets.ts"
import type { Plugins } from "../plugins/plugins.ts"
import type { LooseCompiler } from "../language/loose-compiler.ts"
import type { Builds } from "../builds/builds.ts"
import type { Apps } from "../reload/apps.ts"
import type { HostedApps } from "../reload/hosted-apps.ts"
import type { ScriptWorkers } from "../scripts/workers.ts"
import type { Sessions } from "../sessions/sessions.ts"
import type { Testing } from "../testing/testing.ts"
import type { Workspaces } from "../workspace/workspaces.ts"
import type { Place } from "./define.ts"

/** The daemon's own process. */
export type Daemon = {
  readonly port: number
  /** The IP address that it listens on. */
  readonly host: string
  /** Begins the shutdown. The process exits once all its children have ended. */
  stop(reason: string): void
}

/** What operations act on. The daemon makes one of each. */
export type Services = {
  readonly workspaces: Workspaces
  readonly testing: Testing
  readonly plugins: Plugins
  readonly apps: Apps
  readonly hostedApps: HostedApps
  readonly builds: Builds
  readonly sessions: Sessions
  readonly scripts: ScriptWorkers
  readonly looseCompiler: LooseCompiler
  /** The browser UI's one-time links, each with the place that it opens. */
  readonly signIns: Tickets<Place>
  readonly daemon: Daemon
}
