import { dirname } from "node:path"
import { log } from "../base/log.ts"
import type { Source } from "../compiler/host.ts"
import { WarmCompiler } from "../compiler/warm-compiler.ts"
import type { Sdk } from "../processes/sdk.ts"
import type { Document } from "./document.ts"

export type LooseFiles = {
  readonly sdk: Sdk
  readonly arguments: string[]
  /** In compile order. */
  readonly sources: readonly Source[]
}

const keptMs = 15 * 60_000

/** Answers for scripts and other files that are in no project, in a compiler host that ends when it is not used. */
export class LooseCompiler {
  #warm: WarmCompiler | undefined
  #idle: NodeJS.Timeout | undefined

  documentsOf({ sdk, arguments: args, sources }: LooseFiles, signal: AbortSignal): Document[] {
    return sources.map((source) => {
      const { path } = source
      const subject = { project: null, directory: dirname(path), arguments: args, inputsKey: "", sources, path }
      return {
        source,
        project: undefined,
        ask: (name, asked) => this.#use().ask(sdk, name, subject, asked, signal),
        isSure: () => Promise.resolve(true),
      }
    })
  }

  #use(): WarmCompiler {
    clearTimeout(this.#idle)
    this.#idle = setTimeout(() => {
      this.#warm?.stop()
      this.#warm = undefined
    }, keptMs).unref()
    return (this.#warm ??= new WarmCompiler(log))
  }
}
