import { readdirSync } from "node:fs"
import { join } from "node:path"
import { findTarget } from "../../src/projects/discover.ts"
import { loadSolution } from "../../src/projects/load.ts"
import type { Solution } from "../../src/projects/project.ts"
import { temporaryFolder } from "../support/folders.ts"
import { type ProjectShape, projectFile } from "../support/solution.ts"

export const awkwardName = "mon café (l'été) & co"

export function createTools(signal = new AbortController().signal) {
  return { buildDirectory: join(temporaryFolder(), awkwardName), progress: () => {}, signal }
}

export async function load(directory: string, tools = createTools(), flags = {}) {
  return loadSolution((await findTarget({ directory, ...flags }))!, tools)
}

export function named(solution: Solution, name: string, framework = "net10.0") {
  const project = solution.projects.find((candidate) => candidate.name === name && candidate.framework === framework)
  if (!project) throw new Error(`${name} did not load: ${JSON.stringify(solution.diagnostics, null, 2)}`)
  return project
}

/** A project file with more XML at its end. */
export function projectWith(shape: ProjectShape, xml: string) {
  return projectFile(shape).replace("</Project>", () => `${xml}\n</Project>`)
}

export function slnx(...projects: string[]) {
  return `<Solution>${projects.map((path) => `<Project Path="${path}" />`).join("")}</Solution>`
}

export function sln(...projects: string[]) {
  const entries = projects.map(
    (path, index) =>
      `Project("{6EC3EE1D-3C4E-46DD-8F32-0CC8E7565705}") = "P${index}", "${path.replaceAll("/", "\\")}", "{00000000-0000-0000-0000-00000000000${index}}"\r\nEndProject\r\n`,
  )
  return `\r\nMicrosoft Visual Studio Solution File, Format Version 12.00\r\n${entries.join("")}`
}

export const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le")

export function allFiles(folder: string) {
  return (readdirSync(folder, { recursive: true }) as string[]).toSorted()
}

export function resx(value: string) {
  return `<root>
    <resheader name="resmimetype"><value>text/microsoft-resx</value></resheader>
    <data name="Greeting"><value>${value}</value></data>
  </root>`
}
