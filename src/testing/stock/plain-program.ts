import { ProcessEnded, wasKilled } from "../../processes/killed.ts"
import { runToEnd } from "../../processes/run.ts"
import { describeExit, type Launch } from "../../processes/spawn.ts"
import { type Listed, type Runner, textOf } from "./runner.ts"

const keptOutputLength = 4000

/** The whole program counts as one test, which its exit code decides. */
export function plainProgramRunner(program: Launch, name: string): Runner {
  const test: Listed = { uid: name, key: name, name, group: "", labels: [], file: null, line: null, isExplicit: false }
  return {
    limitFactor: 10,
    discover: () => Promise.resolve([test]),
    async run(_, listener, signal) {
      const startedAt = performance.now()
      listener.started(test)
      const { ok, exit, output } = await runToEnd({ ...program, runsUserCode: true }, signal)
      if (wasKilled(exit)) throw new ProcessEnded(name, exit)
      const ending = exit.passedMemoryLimit ? `The program was ended with ${describeExit(exit)}.` : null
      const tail = textOf(output.trim().slice(-keptOutputLength), ending)
      listener.finished(test, {
        name,
        outcome: ok ? "passed" : "failed",
        message: ok ? null : tail,
        stackTrace: null,
        output: ok ? tail : null,
        milliseconds: performance.now() - startedAt,
      })
    },
  }
}
