import { resolve } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { call } from "../cli/client.ts"
import type { Update } from "../operations/define.ts"
import type { InputOf, OperationName, OutputOf } from "../operations/index.ts"
import type { SessionPlace } from "../operations/session-place.ts"
import { type Evaluation, orThrow, type Outcome, outcomeOf, type Value, valueOf } from "./outcome.ts"

/** Where the client works. `directory` defaults to the current one, and `variables` to this process's. */
export type ClientOptions = Partial<SessionPlace>

export type CallOptions = {
  /** An abort cancels the work, and rejects the call with the signal's reason. */
  readonly signal?: AbortSignal | undefined
  /** What the code prints, as it prints it. */
  readonly onOutput?: ((text: string, stream: "stdout" | "stderr") => void) | undefined
  /** What a long step is doing. */
  readonly onProgress?: ((message: string) => void) | undefined
  /** All that the operation sends before its result, events included. */
  readonly onUpdate?: ((update: Update) => void) | undefined
}

type Given<Name extends OperationName> = Omit<InputOf<Name>, "directory"> & { directory?: string }

/** It holds no connection, so there is nothing to close. The first call starts the daemon if none is running. */
export function createClient(options: ClientOptions = {}): Client {
  return new Client(options)
}

export class Client {
  readonly #place: SessionPlace

  constructor(options: ClientOptions = {}) {
    this.#place = { ...options, directory: resolve(options.directory ?? "") }
  }

  /** Evaluates an expression in the session. Throws an `EvaluationError` when the code is at fault. */
  async evalExpression(code: string, options?: CallOptions): Promise<Value> {
    return orThrow(await this.tryEvalExpression(code, options))
  }

  async tryEvalExpression(code: string, options?: CallOptions): Promise<Outcome<Value>> {
    return valueOf(unlessCancelled(await this.call("eval-expression", { code }, options)))
  }

  /** Evaluates definitions, statements and directives in the session. Throws when any piece between `;;` fails. */
  async evalInteraction(code: string, options?: CallOptions): Promise<Evaluation> {
    return orThrow(await this.tryEvalInteraction(code, options))
  }

  async tryEvalInteraction(code: string, options?: CallOptions): Promise<Outcome<Evaluation>> {
    return outcomeOf(unlessCancelled(await this.call("eval", { code }, options)))
  }

  /** Loads a script into the session, which keeps the statements that succeed. Throws when any fails. */
  async evalScript(script: string, options?: CallOptions): Promise<Evaluation> {
    return orThrow(await this.tryEvalScript(script, options))
  }

  async tryEvalScript(script: string, options?: CallOptions): Promise<Outcome<Evaluation>> {
    return outcomeOf(unlessCancelled(await this.call("load", { script }, options)))
  }

  /** Runs a script in a clean process, as `dotnet fsi` does. A failure is in the exit code. */
  exec(
    script: string,
    input: Omit<Given<"exec">, "script" | "lender"> = {},
    options?: CallOptions,
  ): Promise<OutputOf<"exec">> {
    return this.call("exec", { ...input, script }, options)
  }

  /** The diagnostics of the workspace or the configuration, or of some files or scripts. */
  check(files: string[] = [], options?: CallOptions): Promise<OutputOf<"check">> {
    return this.call("check", { files }, options)
  }

  /** The diagnostics that evaluating the code in the session would give. Nothing runs. */
  checkCode(code: string, options?: CallOptions): Promise<OutputOf<"session-check">> {
    return this.call("session-check", { code }, options)
  }

  /** Describes the name at a place in some code, with an item for each overload. Lines and columns count from 1. */
  async tooltip(
    code: string,
    line: number,
    column: number,
    options?: CallOptions,
  ): Promise<OutputOf<"session-tooltip">["items"]> {
    return (await this.call("session-tooltip", { code, line, column }, options)).items
  }

  /** Runs any operation of the daemon, in the client's place. */
  async call<Name extends OperationName>(
    name: Name,
    input: Given<Name>,
    options: CallOptions = {},
  ): Promise<OutputOf<Name>> {
    const { signal } = options
    const onUpdate = (update: Update): void => {
      if (update.type === "output") options.onOutput?.(update.text, update.stream)
      if (update.type === "progress") options.onProgress?.(update.message)
      options.onUpdate?.(update)
    }
    signal?.throwIfAborted()
    const placed = { variables: process.env, ...this.#place, ...input } as InputOf<Name>
    return call(name, placed, { onUpdate, signal }).catch((error: unknown) => {
      signal?.throwIfAborted()
      throw error
    })
  }
}

/** When someone else cancels, there is no answer, and the code is not at fault. */
function unlessCancelled<Answer extends Evaluation>(answer: Answer): Answer {
  if (answer.interruption?.cause === "cancelled") throw new FsliveError("cancelled", answer.interruption.message)
  return answer
}
