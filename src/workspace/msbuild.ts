import { Queue } from "../base/queue.ts"
import { againIfKilled } from "../processes/killed.ts"
import type { Tools } from "../projects/project.ts"

/** One run of MSBuild at a time in a workspace, since all runs share its build folder. */
export class MsBuild {
  readonly #queue = new Queue()
  readonly #tools: Tools

  constructor(tools: Tools) {
    this.#tools = tools
  }

  get buildDirectory(): string {
    return this.#tools.buildDirectory
  }

  run<T>(job: (tools: Tools) => Promise<T>, signal: AbortSignal = this.#tools.signal): Promise<T> {
    return this.#queue.run(() =>
      againIfKilled(() => {
        signal.throwIfAborted()
        return job({ ...this.#tools, signal })
      }),
    )
  }
}
