import type { Diagnostic } from "../base/diagnostic.ts"
import { Emitter } from "../base/emitter.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { Ledger, type ProblemsEvent } from "./ledger.ts"
import { Fantomas } from "./tools/fantomas.ts"

export class Plugins {
  readonly events = new Emitter<ProblemsEvent>()
  readonly fantomas = new Fantomas()
  readonly #ledgers = new WeakMap<Workspace, Ledger>()

  problemsOf(workspace: Workspace): Diagnostic[] {
    const ledger =
      this.#ledgers.get(workspace) ??
      new Ledger((file, diagnostics) =>
        this.events.emit({ type: "problems", workspace: workspace.target.path, file, diagnostics }),
      )
    this.#ledgers.set(workspace, ledger)
    return ledger.all()
  }
}
