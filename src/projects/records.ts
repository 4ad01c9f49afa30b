// What the logger and the tasks of dotnet/MsBuild print.

/** `framework` is empty when the record is about the project as a whole, or the project has only one. */
type About = { readonly project: string; readonly framework: string }

export type ListRecord = About & { readonly kind: "list"; readonly name: string; readonly values: readonly string[] }

export type DiagnosticRecord = About & {
  readonly kind: "diagnostic"
  readonly severity: "error" | "warning"
  readonly code: string
  readonly message: string
  readonly file: string
  readonly line: number
  readonly column: number
  readonly endLine: number
  readonly endColumn: number
}

export type ImportRecord = {
  readonly kind: "import"
  /** Empty when the import was skipped. */
  readonly file: string
  readonly importer: string
  readonly whySkipped: string
}

/** One item element: the wildcards it includes, what it marks for copying, or the items it yields. */
export type ItemsRecord = About & {
  readonly kind: "items"
  readonly how: "wildcard" | "copied" | "included"
  readonly type: string
  readonly declaredIn: string
  readonly include: readonly string[]
  readonly exclude: readonly string[]
}

export type MsBuildRecord = ListRecord | DiagnosticRecord | ImportRecord | ItemsRecord

const prefix = "fslive:"

export function parseRecords(output: string): { records: MsBuildRecord[]; otherOutput: string } {
  const lines = output.split(/\r?\n/)
  const isRecord = (line: string): boolean => line.startsWith(`${prefix}{`) && line.endsWith("}")
  return {
    records: lines.filter(isRecord).map((line) => JSON.parse(line.slice(prefix.length)) as MsBuildRecord),
    otherOutput: lines.filter((line) => line !== "" && !isRecord(line)).join("\n"),
  }
}

export function listsNamed(records: readonly MsBuildRecord[], name: string): ListRecord[] {
  return records.filter((record): record is ListRecord => record.kind === "list" && record.name === name)
}

export function projectId({ project, framework }: About): string {
  return `${project}|${framework}`
}
