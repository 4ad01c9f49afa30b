import { existsSync, readFileSync } from "node:fs"
import { dirname, resolve } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { decodeText } from "../base/encoding.ts"

const entry =
  /^\s*(?:\d+>)?(.*?)(?:\((\d+),(\d+)[\d,-]*\))? ?: (?:[\w ]+ )?(error|warning) ?(\w*) ?: (.*?)(?: \[([^[\]]+?)(?:::[^[\]]*)?\])?$/

/** The errors and warnings in a log of MSBuild's, which gives only where each starts. There is none after a wrong option. */
export function readBuildLog(path: string): Diagnostic[] {
  const lines = existsSync(path) ? decodeText(readFileSync(path), path).split(/\r?\n/) : []
  return lines.flatMap((text) => {
    const [, origin = "", row = "1", place = "1", severity, code = "", message = "", project = ""] =
      entry.exec(text) ?? []
    if (severity !== "error" && severity !== "warning") return []
    const [line, column] = [Number(row), Number(place)]
    return {
      // Where there is no file, MSBuild gives the tool's name.
      file: /[./\\]/.test(origin) ? resolve(dirname(project), origin) : project,
      line,
      column,
      endLine: line,
      endColumn: column,
      severity,
      code,
      message: message.replaceAll("\u001d", "\n").trim(),
      source: /^(FS|CS|BC)\d+$/.test(code) ? "compiler" : "msbuild",
    }
  })
}
