import { hasErrors } from "../../../base/severity.ts"
import type { News } from "../../../operations/screen/news.ts"
import type { Model, Save } from "../model.ts"
import { withHappening, withHistory, withRows } from "../output.ts"
import { paragraph } from "../rows.ts"
import { keyOf } from "../test-tree.ts"
import { remember } from "./editor.ts"

const keptSaves = 50

type Of<Kind> = Extract<News, { kind: Kind }>

export function withNews(model: Model, news: News): Model {
  switch (news.kind) {
    case "opened":
      return opened(model, news)
    case "facts":
      return { ...model, ...news.facts }
    case "progress":
      return { ...model, progress: news.message }
    case "saved":
      return { ...model, isCompiling: true, progress: "" }
    case "unloadable":
      return { ...model, isCompiling: false, progress: "", unloadable: news.message }
    case "compiled":
      return compiled(model, news)
    case "results":
      return results(model, news)
    case "verdict":
      return verdict(model, news)
    case "reloaded":
      return { ...model, saves: amended(model, news.reload.generation, (save) => ({ ...save, reload: news.reload })) }
    case "history": {
      const output = withHistory(model.output, news.session, news.entries, model.directory)
      return {
        ...model,
        output,
        editor: remember(
          model.editor,
          news.entries.map(({ code }) => code),
        ),
      }
    }
    case "happened": {
      const drawable = news.happenings.filter(({ kind }) => kind !== "value" || model.medium === "browser")
      const output = drawable.reduce((so, happening) => withHappening(so, happening, model.directory), model.output)
      const codes = drawable.flatMap((happening) => (happening.kind === "submitted" ? happening.code : []))
      return { ...model, output, editor: remember(model.editor, codes) }
    }
    case "session": {
      const { kind, message } = news.event
      const text = kind === "reset" ? "The session was reset." : kind === "died" || kind === "faulted" ? message : ""
      return text ? { ...model, output: withRows(model.output, paragraph(text, "warn")) } : model
    }
  }
}

/** A new daemon counts generations from 1 again, so nothing numbered is kept. */
function opened(model: Model, { workspace, directory }: Of<"opened">): Model {
  return {
    ...model,
    link: { state: "open" },
    workspace,
    directory,
    focus: workspace === null && model.link.state === "connecting" ? "editor" : model.focus,
    isCompiling: workspace !== null,
    progress: "",
    unloadable: undefined,
    compiled: undefined,
    verdict: undefined,
    fresh: new Map(),
    sources: {},
    saves: model.saves.map((save) => ({ ...save, number: 0 })),
  }
}

function compiled(model: Model, { compiled: now, milliseconds, at }: Of<"compiled">): Model {
  const { number, changedFiles, phases, diagnostics, files } = now
  const save = { number, changedFiles, phases, at, milliseconds, hasErrors: hasErrors(diagnostics) }
  const changed = model.compiled && changedFiles.find((file) => files.includes(file))
  // The list that explains a red signal comes forward, unless the user is busy in another.
  const wanted = save.hasErrors ? "problems" : "tests"
  const isTurn = save.hasErrors !== (model.saves.at(-1)?.hasErrors ?? false)
  const list = isTurn && !model.prompt && ["tests", "problems"].includes(model.list) ? wanted : model.list
  return {
    ...model,
    compiled: now,
    isCompiling: false,
    progress: "",
    unloadable: undefined,
    tests: now.hasTests ? model.tests : [],
    fresh: new Map(),
    saves: [...model.saves.filter((earlier) => earlier.at !== at), save].slice(-keptSaves),
    viewedFile: changed ?? model.viewedFile,
    list,
    focus: model.focus === model.list ? list : model.focus,
  }
}

function results(model: Model, { generation, tests }: Of<"results">): Model {
  if (generation !== model.compiled?.number) return model
  const fresh = new Map(model.fresh)
  for (const test of tests) fresh.set(keyOf(test), test)
  return { ...model, fresh }
}

function verdict(model: Model, { verdict: now, tests, milliseconds }: Of<"verdict">): Model {
  const hasTurnedRed = now.counts.failed > 0 && !model.verdict?.counts.failed
  return {
    ...model,
    verdict: now,
    tests: tests.flatMap((test, index) => test ?? model.tests[index] ?? []),
    fresh: new Map(),
    selected: hasTurnedRed ? { ...model.selected, tests: undefined } : model.selected,
    saves: amended(model, now.generation, (save) => (save.verdict ? save : { ...save, verdict: now, milliseconds })),
  }
}

function amended({ saves }: Model, generation: number, amend: (save: Save) => Save): Save[] {
  return saves.map((save) => (save.number === generation ? amend(save) : save))
}
