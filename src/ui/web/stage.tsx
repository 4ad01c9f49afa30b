import { memo, type ReactNode } from "react"
import { isEvaluating } from "../core/model.ts"
import { relativeTo } from "../core/tools.ts"
import { type SourceRegion, sourceRegion } from "../core/view/source.ts"
import { OutputView } from "./output.tsx"
import { Actions, PaneView, type Props, Tab } from "./pane.tsx"
import { Empty, Spans, Window } from "./rows.tsx"

const coverageWords = { covered: "Covered", partial: "A branch was not taken", uncovered: "No test reaches this line" }

/** The output or the source. */
export function Stage(props: Props): ReactNode {
  const { model, dispatch } = props
  const source = model.stage === "source" ? sourceRegion(model) : undefined
  const header = (
    <>
      <Tab dispatch={dispatch} pane="output" isCurrent={!source}>
        Output
      </Tab>
      <Tab dispatch={dispatch} pane="source" isCurrent={!!source}>
        Source
      </Tab>
      {source && (
        <FileChoice dispatch={dispatch} files={model.compiled?.files} file={source.file} directory={model.directory} />
      )}
      <span className={source ? "note dim" : "note warn"}>
        {source?.summary ?? (isEvaluating(model) && "evaluating…")}
      </span>
      {!source && <Actions {...props} pane="output" />}
    </>
  )
  return (
    <PaneView {...props} pane={model.stage} area="stage" label={source ? "Source" : "Output"} header={header}>
      {source ? <SourceView {...source} /> : <OutputView lines={model.output.lines} />}
    </PaneView>
  )
}

type FileProps = Pick<Props, "dispatch"> & {
  files: readonly string[] | undefined
  file: string | undefined
  directory: string
}

const FileChoice = memo(function FileChoice({ dispatch, files = [], file, directory }: FileProps): ReactNode {
  return (
    <select aria-label="File" value={file} onChange={({ target }) => dispatch({ type: "viewed", file: target.value })}>
      {[...new Set(file ? [...files, file] : files)].map((path) => (
        <option key={path} value={path}>
          {relativeTo(directory, path)}
        </option>
      ))}
    </select>
  )
})

function SourceView({ file = "", count, lineAt, pointed, empty }: SourceRegion): ReactNode {
  if (count === 0) return <Empty>{empty}</Empty>
  const line = (index: number): ReactNode => {
    const { spans, coverage, faults } = lineAt(index)
    const [fault] = faults
    const classes = ["line", coverage, fault && `faulty ${fault.tone}-line`, index + 1 === pointed && "pointed"]
    return (
      <div className={classes.filter(Boolean).join(" ")}>
        <span className="gutter" title={coverage && coverageWords[coverage]}>
          <b className={fault?.tone}>{fault && (fault.tone === "bad" ? "✗" : "!")}</b>
          {index + 1}
        </span>
        <Spans spans={spans} />
        {fault && (
          <span className={`fault ${fault.tone}`} title={faults.map(({ text }) => text).join("\n\n")}>
            {fault.text.slice(0, 200).replace(/\s+/g, " ")}
          </span>
        )}
      </div>
    )
  }
  return <Window count={count} reveals={pointed} subject={file} rowAt={line} centres />
}
