import { Emitter } from "../base/emitter.ts"
import { FsliveError } from "../base/errors.ts"
import type { Workspace } from "./workspace.ts"

export type WorkspaceRequest = {
  readonly directory: string
  readonly sln?: string | undefined
  readonly proj?: string | undefined
  readonly dir?: string | undefined
  readonly framework?: string | undefined
  readonly watch?: boolean | undefined
}

export class Workspaces {
  readonly opened = new Emitter<Workspace>()

  all(): Workspace[] {
    return []
  }

  /** Undefined when no solution or project is at or above the directory. */
  async find(_request: WorkspaceRequest): Promise<Workspace | undefined> {
    return undefined
  }

  async require(request: WorkspaceRequest): Promise<Workspace> {
    const workspace = await this.find(request)
    if (workspace) return workspace
    throw new FsliveError(
      "usage",
      `There is no solution or F# project at or above ${request.directory}. Name one with --sln, --proj or --dir.`,
    )
  }

  async closeAll(): Promise<void> {}
}
