export type XmlElement = {
  readonly name: string
  readonly attributes: Attributes
  readonly content: string | readonly XmlElement[]
}

/** Those that are undefined are left out. */
type Attributes = Readonly<Record<string, string | number | boolean | undefined>>

// XML 1.0 cannot hold these, not even as references.
const forbidden = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu
const entities: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" }

export function element(name: string, attributes: Attributes = {}, content: XmlElement["content"] = []): XmlElement {
  return { name, attributes, content }
}

/** Well-formed whatever the values hold. A character that XML forbids is spelled out, such as `\u001b`. */
export function xmlDocument(root: XmlElement): string {
  return `<?xml version="1.0" encoding="utf-8"?>\n${written(root, "")}`
}

function written({ name, attributes, content }: XmlElement, indent: string): string {
  // A reader turns a tab or a line break in an attribute into a space.
  const pairs = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${escaped(String(value), /[&<>"\t\n\r]/g)}"`,
  )
  const start = `${indent}<${name}${pairs.join("")}`
  if (content.length === 0) return `${start} />\n`
  if (typeof content === "string") return `${start}>${escaped(content, /[&<>\r]/g)}</${name}>\n`
  return `${start}>\n${content.map((child) => written(child, `${indent}  `)).join("")}${indent}</${name}>\n`
}

function escaped(text: string, special: RegExp): string {
  return text
    .replace(forbidden, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replace(special, (character) => entities[character] ?? `&#${character.charCodeAt(0)};`)
}
