import { Queue } from "../base/queue.ts"
import type { Tools } from "../projects/project.ts"

/** One run of MSBuild at a time in a workspace, since all runs share its build folder. */
export class MsBuild {
  readonly #queue = new Queue()
  readonly #tools: Tools

  constructor(tools: Tools) {
    this.#tools = tools
  }

  run<T>(job: (tools: Tools) => Promise<T>, signal: AbortSignal = this.#tools.signal): Promise<T> {
    return this.#queue.run(() => {
      signal.throwIfAborted()
      return job({ ...this.#tools, signal })
    })
  }
}
