import { ChildEnded } from "../processes/child.ts"
import type { Piece } from "../protocol/repl.ts"
import type { Submission } from "./submission.ts"
import type { Worker } from "./worker.ts"

/** What to evaluate, in turn. A script's next statement depends on what has been evaluated, and on how that went. */
export async function* piecesOf(
  worker: Worker,
  submission: Submission,
  lastSucceeded: () => boolean,
): AsyncGenerator<Piece> {
  const whole = { code: submission.code.replace(/^\uFEFF/, ""), line: 0, column: 0 }
  // Code with no separator, directive or comment is one piece, which spares a round trip.
  const isPlain = /\S/.test(whole.code) && !/;;|#|\/\/|\(\*/.test(whole.code)
  const undivided = { pieces: [whole], terminated: false }
  const { pieces } = isPlain ? undivided : await unlessEnded(worker.split(whole.code), undivided)
  const { directory, commandLine } = submission
  if (!commandLine) return yield* pieces
  for (const piece of pieces)
    for (let rest: Piece | null = piece; rest;) {
      const asked: Promise<Divided> = worker.nextStatement(rest, { directory, commandLine }, lastSucceeded())
      const divided: Divided = await unlessEnded(asked, { statement: rest, rest: null })
      yield divided.statement
      rest = divided.rest
    }
}

export type Divided = { statement: Piece; rest: Piece | null }

/** If the worker has ended, evaluating says so. */
function unlessEnded<T>(answer: Promise<T>, otherwise: T): Promise<T> {
  return answer.catch((error: unknown) => (error instanceof ChildEnded ? otherwise : Promise.reject(error as Error)))
}
