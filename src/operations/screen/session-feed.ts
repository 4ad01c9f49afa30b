import type { Unsubscribe } from "../../base/emitter.ts"
import type { Session } from "../../sessions/session.ts"
import type { Happening, News } from "./news.ts"

const batchMs = 25
/** A UI keeps only the end of a flood, so a batch need hold no more. */
const longestPrinted = 200_000
const longestValue = 1_000_000

/** Tells of each submission to a session as it runs, whoever sent it. */
export function feedSession(session: Session, tell: (news: News) => void): Unsubscribe {
  let batch: Happening[] = []
  let timer: NodeJS.Timeout | undefined

  function flush(): void {
    clearTimeout(timer)
    if (batch.length > 0) tell({ kind: "happened", happenings: batch.map(shortened) })
    ;[batch, timer] = [[], undefined]
  }

  function add(happening: Happening): void {
    const last = batch.at(-1)
    if (happening.kind === "value" && happening.json.length > longestValue) return
    if (happening.kind === "printed" && last?.kind === "printed" && last.stream === happening.stream)
      batch[batch.length - 1] = { ...last, text: last.text + happening.text }
    else batch.push(happening)
    timer ??= setTimeout(flush, batchMs)
  }

  const subscriptions = [
    session.usage.hold(),
    session.log.happenings.on(add),
    session.events.on((event) => (flush(), tell({ kind: "session", event }))),
    flush,
  ]
  return () => subscriptions.forEach((unsubscribe) => unsubscribe())
}

function shortened(happening: Happening): Happening {
  // What a piece printed has been told already.
  if (happening.kind === "piece") return { ...happening, result: { ...happening.result, stdout: "", stderr: "" } }
  if (happening.kind !== "printed" || happening.text.length <= longestPrinted) return happening
  const skipped = happening.text.length - longestPrinted
  return { ...happening, text: `\n[${skipped} characters were skipped]\n${happening.text.slice(skipped)}` }
}
