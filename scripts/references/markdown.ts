/** Empty blocks are left out. `source` is where a change to the page has to be made. */
export function page(title: string, source: string, blocks: readonly string[]): string {
  const banner = `<!-- Generated from ${source} by \`npm run docs\`. Change the declarations, not this file. -->`
  return `${[`# ${title}`, banner, ...blocks].filter(Boolean).join("\n\n")}\n`
}

/** Empty when there are no rows. */
export function table(heads: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`
  return rows.length > 0 ? [heads, heads.map(() => "---"), ...rows].map(line).join("\n") : ""
}

export function code(text: string): string {
  return `\`${text}\``
}

/** To a heading of the same page. */
export function link(text: string, heading: string = text): string {
  return `[${text}](#${heading.toLowerCase().replaceAll(" ", "-")})`
}

/** As a sentence, with what Markdown would take for markup spelled out. Spans of code stay as they are. */
export function prose(text: string): string {
  const escaped = text.replaceAll(/`[^`]*`|[*<]/g, (found) => (found.length > 1 ? found : `\\${found}`))
  return escaped && escaped.charAt(0).toUpperCase() + escaped.slice(1).replace(/\.?$/, ".")
}
