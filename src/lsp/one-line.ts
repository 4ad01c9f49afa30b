const longest = 200

/** A line break shows as ↵ where it separates, as between a record's fields. */
export function oneLine(text: string): string {
  const lines = text.split("\n").flatMap((line) => line.replace(/[\s\p{Cc}]+/gu, " ").trim() || [])
  const whole = lines.join(" ↵ ").replace(/([=;,:]) ↵/g, "$1")
  return whole.length > longest ? `${whole.slice(0, longest).replace(/\p{Cs}$/u, "")}…` : whole
}
