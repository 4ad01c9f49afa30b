// oxlint-disable-next-line no-control-regex
const controlCharacters = /\r\n|[\x00-\x08\x0b-\x1f\x7f-\x9f]/g

/** Makes text safe for a terminal: every control character but tab and newline is spelled out. */
export function printable(text: string): string {
  return text.replace(controlCharacters, (match) =>
    match === "\r\n" ? "\n" : `\\x${match.charCodeAt(0).toString(16).padStart(2, "0")}`,
  )
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`
}
