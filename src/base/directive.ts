/** Such as `#load @"a.fs" @"b.fs"`. */
export function directive(name: string, paths: readonly string[]): string {
  return `#${name} ${paths.map(verbatim).join(" ")}`
}

/** As a string literal of F#. */
export function verbatim(text: string): string {
  return `@"${text.replaceAll('"', '""')}"`
}
