import { dirname, resolve } from "node:path"
import type { XmlElement as Parsed } from "@rgrove/parse-xml"
import { FsliveError, messageOf } from "../base/errors.ts"
import { element, type XmlElement, xmlDocument } from "../base/xml.ts"
import { decodeXml, elementsOf, readSmallFile, xmlIn } from "../config/formats.ts"

/** The sections of a .runsettings file, without those that only write reports. */
export type RunSettings = readonly XmlElement[]

const reportingCollectors =
  /^(XPlat code coverage|Code Coverage|blame)$|^datacollector:\/\/microsoft\/(CodeCoverage|coverlet)/i

/** Throws a usage error for a file that `dotnet test` would refuse too. */
export function readRunSettings(file: string | undefined): RunSettings {
  if (!file) return []
  try {
    const root = xmlIn(decodeXml(readSmallFile(file)))
    if (root.name !== "RunSettings") throw new Error("its root element is not RunSettings")
    return childrenOf(converted(root, dirname(file))).flatMap(withoutReports)
  } catch (error) {
    throw new FsliveError(
      "usage",
      `Cannot read the run settings ${file}: ${messageOf(error)}. Correct the file, or RunSettingsFilePath.`,
    )
  }
}

export function childrenOf(parent: XmlElement | undefined): readonly XmlElement[] {
  return typeof parent?.content === "object" ? parent.content : []
}

export function textOf({ content }: XmlElement): string {
  return typeof content === "string" ? content : ""
}

/** What the section of this name holds. */
export function sectionOf(settings: RunSettings, name: string): readonly XmlElement[] {
  return childrenOf(settings.find((section) => section.name === name))
}

export function valueOf(settings: RunSettings, section: string, name: string): string | undefined {
  const setting = sectionOf(settings, section).find((one) => one.name === name)
  return setting && textOf(setting).trim()
}

export function environmentOf(settings: RunSettings): Record<string, string> {
  const variables = sectionOf(sectionOf(settings, "RunConfiguration"), "EnvironmentVariables")
  return Object.fromEntries(variables.map((variable) => [variable.name, textOf(variable)]))
}

/** A test must pass both the filter of the settings and this one. */
export function withFilter(settings: RunSettings, filter: string): RunSettings {
  if (!filter) return settings
  const own = valueOf(settings, "RunConfiguration", "TestCaseFilter")
  return configured(settings, { TestCaseFilter: own ? `(${own})&(${filter})` : filter })
}

/** The text of the settings, with these values in their RunConfiguration. */
export function runSettingsXml(settings: RunSettings, overrides: Readonly<Record<string, string>>): string {
  return xmlDocument(element("RunSettings", {}, configured(settings, overrides)))
}

function configured(settings: RunSettings, overrides: Readonly<Record<string, string>>): RunSettings {
  const configuration = element("RunConfiguration", {}, [
    ...sectionOf(settings, "RunConfiguration").filter(({ name }) => !(name in overrides)),
    ...Object.entries(overrides).map(([name, value]) => element(name, {}, value)),
  ])
  return [configuration, ...settings.filter(({ name }) => name !== "RunConfiguration")]
}

function converted({ name, attributes, children, text }: Parsed, folder: string): XmlElement {
  const elements = elementsOf({ children }).map((child) => converted(child, folder))
  // The runner gets the text and not the file, so it cannot find what is beside the file.
  const located = (path: string): string => (/^[%$]|^$/.test(path) ? path : resolve(folder, path))
  const value =
    name === "TestAdaptersPaths"
      ? text
          .split(";")
          .map((path) => located(path.trim()))
          .join(";")
      : text
  return element(name, { ...attributes }, elements.length > 0 ? elements : value)
}

function withoutReports(section: XmlElement): XmlElement[] {
  if (section.name === "LoggerRunSettings") return []
  if (!/^(InProc)?DataCollectionRunSettings$/.test(section.name)) return [section]
  const matters = ({ attributes: { friendlyName, uri, enabled } }: XmlElement): boolean =>
    !/^false$/i.test(String(enabled)) && ![friendlyName, uri].some((name) => reportingCollectors.test(String(name)))
  const lists = childrenOf(section).map((list) => element(list.name, {}, childrenOf(list).filter(matters)))
  return lists.some(({ content }) => content.length > 0) ? [element(section.name, {}, lists)] : []
}
