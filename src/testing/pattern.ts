/** Whether the whole text fits a pattern in which `*` stands for anything, in any letter case. */
export function matchesPattern(pattern: string, text: string): boolean {
  // A regular expression with many stars could backtrack for minutes.
  const [first = "", ...rest] = pattern.toUpperCase().split("*")
  const upper = text.toUpperCase()
  const last = rest.pop()
  if (last === undefined) return upper === first
  if (!upper.startsWith(first)) return false
  let from = first.length
  for (const part of rest) {
    const at = upper.indexOf(part, from)
    if (at < 0) return false
    from = at + part.length
  }
  return upper.length - last.length >= from && upper.endsWith(last)
}
