import type { Binding } from "./evaluation.ts"

/** The worker prints this in place of a value: its number, padded to its width. */
// oxlint-disable-next-line no-control-regex
const slot = /(\s=\s+)?\x01(\d+)\x02*\x03/g

const valueEntry =
  /^val\s+(?:(?:mutable|inline|private|internal|public)\s+)*(``.+?``|\(.+?\)|[^\s:<]+)\s*(?:<.*?>\s*)?:\s+(.*?)(?:\s=\s+(.*))?$/s

/** Reads F# Interactive's answer to a piece. It is parsed before the values go in, as they can hold any text. */
export function readEcho(echo: string, values: readonly string[]): { echo: string; bindings: Binding[] } {
  const bindings = echo.split(/^(?=\S)/m).flatMap((entry): Binding[] => {
    const [, name, type = "", value = ""] = valueEntry.exec(entry.trimEnd()) ?? []
    if (name === undefined) return []
    const filled = value.replace(slot, (_slot, _equals, number: string) => values[Number(number)] ?? "")
    return [{ name: name.replace(/^``(.*)``$/, "$1"), type: type.replace(/\s*\n\s*/g, " "), value: filled }]
  })
  const filled = echo.replace(slot, (_slot, equals: string = "", number: string) => {
    const value = values[Number(number)]
    const indentation = (value?.startsWith('"') ? undefined : /\n *$/.exec(equals)?.[0]) ?? "\n"
    return value ? equals + value.replaceAll("\n", indentation) : ""
  })
  return { echo: filled.replace(/^\n+/, "").trimEnd(), bindings }
}
