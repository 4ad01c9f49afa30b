import { parseXml, XmlElement } from "@rgrove/parse-xml"

/** Every element of this name. Throws unless the text is well-formed. */
export function elementsOf(xml: string, name: string) {
  const under = (node: XmlElement): XmlElement[] => [
    node,
    ...node.children.filter((child) => child instanceof XmlElement).flatMap(under),
  ]
  return under(parseXml(xml).root!).filter((node) => node.name === name)
}
