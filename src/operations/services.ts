import type { Sessions } from "../sessions/sessions.ts"
import type { Testing } from "../testing/testing.ts"
import type { Workspaces } from "../workspace/workspaces.ts"

/** What operations act on. The daemon makes one of each. */
export type Services = {
  readonly workspaces: Workspaces
  readonly testing: Testing
  readonly sessions: Sessions
}
