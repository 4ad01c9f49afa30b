import { type Message, request, type Step } from "../effects.ts"
import { selectedPlace, viewedFile } from "../items.ts"
import { isVerdictCurrent, type Model, type Source } from "../model.ts"

/** Asks for the files that are on screen, once for each generation, and forgets the others. */
export function askForSources(model: Model): Step {
  const generation = model.compiled?.number
  if (generation === undefined || model.link.state !== "open") return [model]
  const viewed = model.stage === "source" ? viewedFile(model) : undefined
  const wanted = [...new Set([viewed, selectedPlace(model)?.file])].flatMap((file) => {
    const withCoverage = file === viewed && isVerdictCurrent(model) && model.tests.length > 0
    const asked = `${generation} ${withCoverage && model.verdict?.counts.stale}`
    return file === undefined ? [] : { file, withCoverage, asked }
  })
  const missing = wanted.filter(({ file, asked }) => model.sources[file]?.asked !== asked)
  if (missing.length === 0) return [model]
  const sources = Object.fromEntries(wanted.map(({ file, asked }) => [file, { ...model.sources[file], asked }]))
  const requests = missing.map(({ file, withCoverage, asked }) => {
    const read = (source: Source): Message => ({ type: "read", file, asked, source })
    return request("screen-source", { ...model.place, file, withCoverage }, read, {
      onError: (problem) => read({ generation, text: "", coverage: null, problem }),
    })
  })
  return [{ ...model, sources }, ...requests]
}

export function withSource(model: Model, { file, asked, source }: Extract<Message, { type: "read" }>): Model {
  if (model.sources[file]?.asked !== asked) return model
  return { ...model, sources: { ...model.sources, [file]: { asked, source } } }
}
