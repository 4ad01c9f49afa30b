/** A line such as `#load "a.fs" "b.fs"`, whatever characters the values have. */
export function directive(name: string, values: readonly string[]): string {
  return [`#${name}`, ...values.map((value) => `@"${value.replaceAll('"', '""')}"`)].join(" ")
}
