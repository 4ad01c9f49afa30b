import { memo, type ReactNode } from "react"
import { duration } from "../../base/text.ts"
import type { Save } from "../core/model.ts"
import { fileNameOf } from "../core/tools.ts"
import { PaneView, type Props } from "./pane.tsx"
import { Empty } from "./rows.tsx"

const kinds = ["read", "compile", "link", "test", "other", "reload"] as const

type Phase = { readonly name: string; readonly kind: (typeof kinds)[number]; readonly milliseconds: number }

export function Timeline(props: Props): ReactNode {
  const header = (
    <>
      <h2>Saves</h2>
      <span className="legend">
        {kinds.map((kind) => (
          <span key={kind}>
            <i className={`phase ${kind}`} />
            {kind}
          </span>
        ))}
      </span>
    </>
  )
  return (
    <PaneView {...props} pane="timeline" area="timeline" label="Saves" header={header}>
      <Saves saves={props.model.saves} />
    </PaneView>
  )
}

const Saves = memo(function Saves({ saves }: { saves: readonly Save[] }): ReactNode {
  if (saves.length === 0) return <Empty>Save a file, and see here where the time went.</Empty>
  const lengthOf = (save: Save): number => Math.max(save.milliseconds, save.reload?.milliseconds ?? 0)
  // One slow save must not flatten the others, so the scale follows the latest and a longer bar is squeezed.
  const scale = Math.max(
    100,
    ...saves
      .filter(({ phases }) => !("load" in phases))
      .slice(-3)
      .map(lengthOf),
  )
  return (
    <div className="scroller" tabIndex={-1}>
      {saves.toReversed().map((save) => {
        const { at, changedFiles, hasErrors, verdict, milliseconds } = save
        const [mark, tone] =
          hasErrors || verdict?.counts.failed ? ["✗", "bad"] : verdict?.ok ? ["✓", "good"] : ["○", "dim"]
        const files = "load" in save.phases ? "load" : changedFiles.map(fileNameOf).join(", ")
        return (
          <div className="save" key={at}>
            <span className={tone}>{mark}</span>
            <span className="dim">{new Date(at).toTimeString().slice(0, 8)}</span>
            <span title={files}>{files}</span>
            <span className="lanes">
              {lanesOf(save).map((phases, lane) => (
                <span key={lane}>
                  {phases.map(({ name, kind, milliseconds: own }, index) => (
                    <i
                      key={index}
                      className={`phase ${kind}`}
                      title={`${name}: ${duration(own)}`}
                      style={{ width: `${(100 * own) / Math.max(scale, lengthOf(save))}%` }}
                    />
                  ))}
                </span>
              ))}
            </span>
            <span className="figure">{duration(milliseconds)}</span>
          </div>
        )
      })}
    </div>
  )
})

/** An app is patched while the tests run, so it has a lane of its own. */
function lanesOf({ phases, verdict, reload, milliseconds: total }: Save): Phase[][] {
  const compiling = Object.entries(phases).map(([name, milliseconds]): Phase => {
    return { name, milliseconds, kind: name === "scan" || name === "load" ? "read" : "compile" }
  })
  const { link = 0, run = 0 } = verdict?.phases ?? {}
  const testing: Phase[] = [
    { name: "link", kind: "link", milliseconds: link },
    { name: `${verdict?.ran} tests`, kind: "test", milliseconds: run },
  ]
  const lanes = [filled([...compiling, ...testing], total, { name: "choosing tests, and waiting", kind: "other" })]
  if (reload?.outcome !== "patched" && reload?.outcome !== "restarted") return lanes
  return [...lanes, filled(compiling, reload.milliseconds, { name: `app ${reload.outcome}`, kind: "reload" })]
}

/** With one more phase, for the rest of the time. */
function filled(phases: readonly Phase[], total: number, rest: Omit<Phase, "milliseconds">): Phase[] {
  const known = phases.reduce((sum, { milliseconds }) => sum + milliseconds, 0)
  return [...phases, { ...rest, milliseconds: Math.max(0, total - known) }]
}
