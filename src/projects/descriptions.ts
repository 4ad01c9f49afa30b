import { dirname, resolve } from "node:path"
import { type ItemsRecord, type MsBuildRecord, projectId } from "./records.ts"

/** All that Describe.targets reported about one project for one framework. */
export class Description {
  readonly id: string
  readonly path: string
  readonly framework: string
  readonly items: ItemsRecord[] = []
  readonly #lists = new Map<string, readonly string[]>()

  private constructor(path: string, framework: string) {
    this.id = projectId({ project: path, framework })
    this.path = path
    this.framework = framework
  }

  static allIn(records: readonly MsBuildRecord[]): Description[] {
    const descriptions = new Map<string, Description>()
    for (const record of records) {
      if ((record.kind !== "list" && record.kind !== "items") || record.framework === "") continue
      const description = descriptions.get(projectId(record)) ?? new Description(record.project, record.framework)
      descriptions.set(description.id, description)
      if (record.kind === "list") description.#lists.set(record.name, record.values)
      else description.items.push(record)
    }
    return [...descriptions.values()]
  }

  /** Whether MSBuild got as far as the compiler. */
  get isComplete(): boolean {
    return this.#lists.has("arguments")
  }

  /** Each with the framework that MSBuild chose, when the referenced project has several. */
  get projectReferences(): { path: string; framework: string | undefined }[] {
    return this.list("projectReferences").map((entry) => ({
      path: entry.slice(0, entry.lastIndexOf("|")),
      framework: /\|.*\bTargetFramework=([^;|]+)[^|]*$/i.exec(entry)?.[1],
    }))
  }

  /** The F# compiler's, after options for what MSBuild itself would make of its warnings. */
  get compilerArguments(): string[] {
    const forCodes = (option: string, list: string): string[] =>
      this.list(list).flatMap((code) => (/^FS\d{4}$/i.test(code) ? `${option}:${Number(code.slice(2))}` : []))
    const promotesAll = this.property("MSBuildTreatWarningsAsErrors").toLowerCase() === "true"
    return [
      ...(promotesAll ? ["--warnaserror+", ...forCodes("--warnaserror-", "unpromoted")] : []),
      ...forCodes("--warnaserror", "promoted"),
      ...forCodes("--nowarn", "silenced"),
      ...this.list("arguments"),
    ]
  }

  list(name: string): readonly string[] {
    return this.#lists.get(name) ?? []
  }

  paths(name: string): string[] {
    return this.list(name).map((path) => this.resolve(path))
  }

  property(name: string): string {
    const entry = this.list("properties").find((candidate) => candidate.startsWith(`${name}=`))
    return entry?.slice(name.length + 1) ?? ""
  }

  resolve(path: string): string {
    return resolve(dirname(this.path), path.replaceAll("\\", "/"))
  }
}
