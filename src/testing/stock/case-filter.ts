/** The values of a property of one test, by the property's name in lower case. */
export type Properties = (name: string) => readonly string[]

/** Whether a test passes a VSTest filter, such as `Category!=Slow&(Name~a|Name~b)`. `&` binds tighter than `|`. */
export function passesFilter(filter: string, properties: Properties): boolean {
  const tokens = (filter.match(/[()&|]|(?:\\.|[^()&|])+/gs) ?? []).map((token) => token.trim()).filter(Boolean)
  let next = 0

  function joined(operator: string, operand: () => boolean): boolean[] {
    const values = [operand()]
    while (tokens[next] === operator) values.push((next++, operand()))
    return values
  }

  const any = (): boolean => joined("|", all).includes(true)
  const all = (): boolean => !joined("&", one).includes(false)

  function one(): boolean {
    const token = tokens[next++] ?? ""
    if (token !== "(") return holds(token, properties)
    const value = any()
    next++
    return value
  }

  return any()
}

function holds(condition: string, properties: Properties): boolean {
  const [, name = "FullyQualifiedName", not = "", operator = "~", text = condition] =
    /^((?:\\.|[^\\!=~])+)(!?)([=~])(.*)$/s.exec(condition) ?? []
  const wanted = text.trim().replace(/\\(.)/g, "$1").toLowerCase()
  const values = properties(name.trim().toLowerCase()).map((value) => value.toLowerCase())
  return values.some((value) => (operator === "=" ? value === wanted : value.includes(wanted))) === (not === "")
}
