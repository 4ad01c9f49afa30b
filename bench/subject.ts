import { cpSync, existsSync, readFileSync, realpathSync } from "node:fs"
import { basename, dirname, join, relative } from "node:path"
import { FsliveError } from "../src/base/errors.ts"
import { isError } from "../src/base/severity.ts"
import { findTarget } from "../src/projects/discover.ts"
import { ancestorsOf, isUnder } from "../src/projects/folders.ts"
import { loadSolution } from "../src/projects/load.ts"
import type { Project, Solution, Tools } from "../src/projects/project.ts"
import { isProjectFile } from "../src/projects/solution-file.ts"

/** The copy that is measured. The original is only read. */
export type Subject = {
  /** The solution or project file. */
  readonly path: string
  readonly dotnet: string
  readonly sdkVersion: string
  readonly framework: string | undefined
  readonly library: string
  readonly libraryFiles: readonly string[]
  /** The sources of the projects that tests reference, or of the library that was asked for. */
  readonly testedFiles: readonly string[]
  readonly testFiles: readonly string[]
  /** The arguments of each `dotnet` command that it takes to run every test. */
  readonly stockTests: readonly (readonly string[])[]
}

export type SubjectRequest = {
  readonly path: string
  readonly library: string | undefined
  readonly framework: string | undefined
}

export async function copySubject(request: SubjectRequest, destination: string, tools: Tools): Promise<Subject> {
  const { framework } = request
  const named = isProjectFile(request.path) ? { proj: request.path } : { sln: request.path }
  const target = await findTarget({ directory: process.cwd(), ...named, framework })
  if (!target) throw new FsliveError("usage", `${request.path} is no solution or project.`)
  const solution = await loadSolution(target, tools)
  const problem = solution.diagnostics.find(isError)
  if (problem) throw new FsliveError("usage", `The benchmark needs a solution that loads. ${problem.message}`)

  const root = rootOf(solution)
  tools.progress(`Copying ${root}`)
  const isLeftOut = (path: string): boolean => ["bin", "obj", "node_modules"].includes(basename(path))
  cpSync(root, destination, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (path) => path === root || !isLeftOut(path),
  })
  const copyOf = (path: string): string => join(destination, relative(root, path))
  // A link may lead out of the copy, to a file that must not be edited.
  const isInCopy = (path: string): boolean => existsSync(path) && isUnder(destination, realpathSync(path))
  const filesOf = (projects: readonly Project[]): string[] =>
    [...new Set(projects.flatMap(({ sourceFiles }) => sourceFiles))]
      .filter((file) => file.endsWith(".fs") && isUnder(root, file))
      .map(copyOf)
      .filter(isInCopy)
  const library = libraryOf(solution, request.library)
  const tests = testProjectsOf(solution)
  const isTested = ({ id, isTestProject }: Project): boolean =>
    !isTestProject && tests.some(({ references }) => references.some(({ project }) => project === id))
  return {
    path: copyOf(target.path),
    dotnet: solution.sdk.dotnet,
    sdkVersion: solution.sdk.version,
    framework,
    library: library.name,
    libraryFiles: filesOf([library]),
    testedFiles: filesOf(request.library ? [library] : solution.projects.filter(isTested)),
    testFiles: filesOf(tests),
    stockTests: stockTestsOf(solution, copyOf),
  }
}

/** The repository, or else the folder that holds every project and every file that they import. */
function rootOf({ target, projects, inputFiles }: Solution): string {
  const imports = inputFiles.filter((file) => /\.(props|targets)$/.test(file) && existsSync(file))
  const needed = [...projects.map(({ path }) => path), ...imports]
  const candidates = ancestorsOf(target.directory).filter((folder) => needed.every((file) => isUnder(folder, file)))
  return candidates.find((folder) => existsSync(join(folder, ".git"))) ?? candidates[0] ?? dirname(target.path)
}

function libraryOf({ projects }: Solution, name: string | undefined): Project {
  const candidates = projects.filter(({ language }) => language === "F#")
  const rank = ({ isTestProject, isExecutable }: Project): number => Number(isTestProject) * 2 + Number(isExecutable)
  const chosen = name
    ? candidates.find((project) => project.name === name)
    : candidates.toSorted((a, b) => rank(a) - rank(b) || b.sourceFiles.length - a.sourceFiles.length)[0]
  if (chosen) return chosen
  const names = [...new Set(candidates.map((project) => project.name))].join(", ")
  throw new FsliveError("usage", names ? `--library ${name} is none of: ${names}.` : "There is no F# project to edit.")
}

function testProjectsOf({ projects }: Solution): Project[] {
  return projects.filter(({ isTestProject, isRoot }) => isTestProject && isRoot)
}

function stockTestsOf(solution: Solution, copyOf: (path: string) => string): string[][] {
  const { target, inputFiles } = solution
  const tests = testProjectsOf(solution)
  const references = (project: Project, pattern: RegExp): boolean =>
    project.referencedAssemblies.some((assembly) => pattern.test(basename(assembly)))
  // Without an adapter, dotnet test passes an Expecto program by.
  const programs = tests.filter(
    (project) => references(project, /^Expecto\.dll$/) && !references(project, /^testhost|Testing\.Platform/),
  )
  const usesTestingPlatform = inputFiles.some(
    (file) =>
      basename(file) === "global.json" &&
      existsSync(file) &&
      readFileSync(file, "utf8").includes("Microsoft.Testing.Platform"),
  )
  const flag = usesTestingPlatform ? [isProjectFile(target.path) ? "--project" : "--solution"] : []
  const framework = target.framework ? ["--framework", target.framework] : []
  return [
    ...(tests.length > programs.length ? [["test", "--no-restore", ...flag, copyOf(target.path), ...framework]] : []),
    ...programs.map((project) => [
      "run",
      "--no-restore",
      "--project",
      copyOf(project.path),
      "--framework",
      project.framework,
    ]),
  ]
}
