import type { ReactNode } from "react"
import { isList } from "../core/model.ts"
import { isQuestion } from "../core/update/prompt.ts"
import { helpOf, hintsIn, hintsOf, noticeOf, promptLabel } from "../core/view/hints.ts"
import { statusOf } from "../core/view/status.ts"
import { EditorPane } from "./editor.tsx"
import { DetailPane, ListPane } from "./lists.tsx"
import { Button, type Props } from "./pane.tsx"
import { Spans } from "./rows.tsx"
import { Stage } from "./stage.tsx"
import { Timeline } from "./timeline.tsx"

export function App({ frameMs, ...props }: Props & { frameMs: number }): ReactNode {
  const { focus, showsHelp } = props.model
  return (
    <>
      <StatusBar {...props} frameMs={frameMs} />
      <main className={isList(focus) || focus === "detail" ? "browsing" : undefined} inert={showsHelp}>
        <div className="column">
          <ListPane {...props} />
          <DetailPane {...props} />
          <Timeline {...props} />
        </div>
        <div className="column">
          <Stage {...props} />
          <EditorPane {...props} />
        </div>
      </main>
      <BottomBar {...props} />
      {showsHelp && <Help {...props} />}
    </>
  )
}

function StatusBar({ model, frameMs }: Props & { frameMs: number }): ReactNode {
  const { light, word, summary, workspace, session, latency } = statusOf(model)
  return (
    <header className={`status ${light}`}>
      <span className="verdict" role="status">
        <strong className="signal">{word}</strong> <span>{summary}</span>
      </span>
      <span className="workspace">{workspace}</span>
      <span>
        <Spans spans={[session]} />
      </span>
      <span>{latency}</span>
      <span className="frame dim">frame {frameMs.toFixed(1)} ms</span>
    </header>
  )
}

function BottomBar({ model, dispatch }: Props): ReactNode {
  const { prompt } = model
  const notice = prompt ? undefined : noticeOf(model)
  const hints = prompt ? hintsOf(model) : generalHints({ model })
  return (
    <footer className="bottom">
      {prompt && (
        <label className="prompt">
          {promptLabel(prompt)}
          {!isQuestion(model) && (
            <input
              autoFocus
              spellCheck={false}
              value={prompt.text}
              onChange={({ target }) => dispatch({ type: "prompted", text: target.value })}
            />
          )}
        </label>
      )}
      {notice && (
        <span className="notice" role="alert" title={notice.text}>
          <Spans spans={[notice]} />
        </span>
      )}
      {!notice &&
        hints.map(({ key, label, does }) => (
          <Button key={key} onPress={() => dispatch({ type: "key", key })}>
            <kbd>{label}</kbd> {does}
          </Button>
        ))}
    </footer>
  )
}

/** A pane's own keys are its buttons. */
function generalHints({ model }: Pick<Props, "model">): ReturnType<typeof hintsOf> {
  if (model.focus !== "editor") return hintsIn(model, "browsing").slice(0, 6)
  return [...hintsIn(model, "editor").slice(-1), ...hintsIn(model, "anywhere")]
}

function Help({ model, dispatch }: Props): ReactNode {
  return (
    <div className="backdrop" data-pane="help" onClick={() => dispatch({ type: "key", key: "escape" })}>
      <div className="help scroller" role="dialog" aria-label="Keys">
        <div>
          {helpOf(model).map(({ title, hints }) => (
            <section key={title}>
              <h2>{title}</h2>
              {hints.map(({ key, label, does }) => (
                <p key={key}>
                  {does} <kbd>{label}</kbd>
                </p>
              ))}
            </section>
          ))}
        </div>
      </div>
    </div>
  )
}
