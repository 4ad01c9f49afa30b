import type { Diagnostic } from "../../base/diagnostic.ts"
import { errorOn } from "../../base/severity.ts"
import type { Program, SessionStatus } from "../../operations/screen/news.ts"
import type { List, Model } from "./model.ts"
import { type TestNode, treeOf } from "./test-tree.ts"
import { remembered } from "./tools.ts"

export type Problem = Diagnostic & { readonly id: string }
/** `id` is a category, or "live". */
export type Rule = { readonly id: string; readonly value: string }

export type Items = {
  tests: TestNode
  problems: Problem
  sessions: SessionStatus
  apps: Program & { readonly id: string }
  policies: Rule
}

const severities = ["error", "warning", "info"]

const problemsOf = remembered(
  (
    compiled: Model["compiled"],
    verdict: Model["verdict"],
    unloadable: string | undefined,
    plugins: readonly Diagnostic[],
  ) => {
    const ofRun = verdict && verdict.generation === compiled?.number ? verdict.problems : []
    return [
      ...(unloadable ? [errorOn("", "fslive", "", unloadable)] : (compiled?.diagnostics ?? [])),
      ...ofRun.map(({ project, message }) => errorOn(project, "tests", "", message)),
      ...plugins,
    ]
      .toSorted((a, b) => severities.indexOf(a.severity) - severities.indexOf(b.severity))
      .map((one, index) => ({ ...one, id: `${index} ${one.file} ${one.code}` }))
  },
)

const finders: { [Name in List]: (model: Model) => readonly Items[Name][] } = {
  tests: treeOf,
  problems: ({ compiled, verdict, unloadable, pluginProblems }) =>
    problemsOf(compiled, verdict, unloadable, pluginProblems),
  sessions: ({ sessions }) => sessions,
  apps: ({ programs }) => programs.map((program) => ({ ...program, id: program.project })),
  policies: ({ rules }) =>
    Object.entries(rules ? { live: rules.live, ...rules.policies } : {}).map(([id, value]) => ({ id, value })),
}

export function itemsOf<Name extends List>(model: Model, list: Name): readonly Items[Name][] {
  return finders[list](model)
}

const indexOfId = remembered((items: readonly { id: string }[], id: string | undefined) =>
  id === undefined ? -1 : items.findIndex((item) => item.id === id),
)

export function selectedIndex(model: Model, list: List): number {
  const index = indexOfId(itemsOf(model, list), model.selected[list])
  if (index >= 0) return index
  if (list === "sessions")
    return Math.max(
      0,
      model.sessions.findIndex(({ id }) => id === model.session),
    )
  const hasFailure = list === "tests" && treeOf(model)[0]?.counts.failed
  return hasFailure
    ? Math.max(
        0,
        treeOf(model).findIndex(({ isBranch, counts }) => !isBranch && counts.failed),
      )
    : 0
}

export function selectedItem<Name extends List>(model: Model, list: Name): Items[Name] | undefined {
  return itemsOf(model, list)[selectedIndex(model, list)]
}

/** Where the selected test or problem is. */
export function selectedPlace(model: Model): { readonly file: string; readonly line: number } | undefined {
  const test = model.list === "tests" ? selectedItem(model, "tests")?.tests[0] : undefined
  const { file, line } = test ?? (model.list === "problems" ? selectedItem(model, "problems") : undefined) ?? {}
  return file && line ? { file, line } : undefined
}

export function viewedFile(model: Model): string | undefined {
  return model.viewedFile ?? selectedPlace(model)?.file ?? model.compiled?.files[0]
}
