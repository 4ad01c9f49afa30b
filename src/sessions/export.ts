import { existsSync } from "node:fs"
import { copyFile, mkdir, readFile, writeFile } from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { directive, verbatim } from "../base/directive.ts"
import { decodeText } from "../base/encoding.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { cacheDirectory } from "../base/paths.ts"
import type { KeptPiece } from "../store/history.ts"
import { needsOf } from "./export-libraries.ts"
import type { Session } from "./session.ts"
import type { SessionSpec } from "./spec.ts"
import { standingOf } from "./warm-up.ts"

export type Destination = { readonly file: string; readonly overwrites: boolean }

export type Exported = { script: string; file: string | null; libraries: string | null; notices: string[] }

/** Writes what has succeeded since the last reset as a script for `dotnet fsi`. It runs none of it. */
export async function exportSession(
  session: Session,
  destination: Destination | undefined,
  signal: AbortSignal,
): Promise<Exported> {
  if (destination && !destination.overwrites && existsSync(destination.file))
    throw new FsliveError("usage", `${destination.file} exists. Name another file, or add --force.`)
  const { spec } = session
  const pieces = [
    ...(await Promise.all(spec.use.map((file) => asPiece(file, spec.directory)))),
    ...session.log.pieces(),
  ]
  const projects = spec.target ? await exportProjects(session, destination, signal) : undefined
  const script = scriptOf(spec, projects?.lines ?? [], pieces)
  if (destination) await writeFile(destination.file, script).catch(cannotWrite)
  const notices = [...(projects?.notices ?? []), ...session.log.gaps()]
  return { script, file: destination?.file ?? null, libraries: projects?.folder ?? null, notices }
}

function scriptOf(
  spec: SessionSpec,
  projects: readonly string[],
  pieces: readonly Omit<KeptPiece, "submission">[],
): string {
  const directiveOf = (argument: string): string[] => {
    const [, option, path = ""] = /^(-r|--reference|-I|--lib):(.+)/.exec(argument) ?? []
    return option ? [directive(option === "-r" || option === "--reference" ? "r" : "I", [path])] : []
  }
  const others = spec.arguments.filter((argument) => directiveOf(argument).length === 0)
  const blocks = [
    spec.arguments.flatMap(directiveOf).join("\n"),
    projects.join("\n"),
    spec.load.length > 0 ? directive("load", spec.load) : "",
  ]
  const entered = { running: "", compiling: "" }
  for (const { piece, directory, file } of pieces) {
    // Relative paths, at run time and in directives, start where they did in the session.
    if (directory !== entered.running) blocks.push(entering((entered.running = directory)))
    if (
      /^\s*#(r|reference|load|I)\b/m.test(piece.code) &&
      dirname(file) !== entered.compiling &&
      existsSync(dirname(file))
    )
      blocks.push(directive("silentCd", [(entered.compiling = dirname(file))]))
    blocks.push(textOf(piece, file))
  }
  const heading = `// An fslive session. Run it with: ${["dotnet fsi", ...others, "FILE"].join(" ").replace(/\s/g, " ")}\n`
  // With ;; each block is checked by itself, as it was in the session, and may hide an earlier name.
  return [heading, ...blocks.filter(Boolean).map((block) => `${block}\n;;\n`)].join("\n")
}

function textOf({ code, line, column }: KeptPiece["piece"], file: string): string {
  const placed = " ".repeat(column) + code.trimEnd()
  if (/__(SOURCE_DIRECTORY|SOURCE_FILE|LINE)__/.test(code)) return `# ${line + 1} ${verbatim(file)}\n${placed}`
  // Later lines are aligned with the first.
  return code.trim().includes("\n") ? placed.replace(/^\s*\n/, "") : code.trim()
}

function entering(directory: string): string {
  const path = verbatim(directory)
  return `let () = if System.IO.Directory.Exists ${path} then System.Environment.CurrentDirectory <- ${path}`
}

async function asPiece(file: string, directory: string): Promise<Omit<KeptPiece, "submission">> {
  const bytes = await readFile(file).catch((error: unknown) => {
    throw new FsliveError("usage", `The session starts with ${file}, which cannot be read: ${messageOf(error)}`)
  })
  return {
    directory,
    file,
    piece: { code: decodeText(bytes, file).replace(/;;\s*$/, ""), line: 0, column: 0 },
  }
}

/** Copies the projects as they are now, with their packages, and gives the lines that reference and open them. */
async function exportProjects(
  session: Session,
  destination: Destination | undefined,
  signal: AbortSignal,
): Promise<{ lines: string[]; folder: string; notices: string[] }> {
  return session.source.borrow(
    session.spec,
    (message) => session.progress.emit(message),
    signal,
    async (warm) => {
      const { installed = [], assemblies = [], companions = [] } = warm.code ? await needsOf(warm.code) : {}
      const folder = destination
        ? destination.file.replace(/(\.fsx)?$/i, ".libraries")
        : join(cacheDirectory(), "exports", hashOf(...(await Promise.all(assemblies.map((path) => readFile(path))))))
      await mkdir(folder, { recursive: true }).catch(cannotWrite)
      for (const path of [...assemblies, ...companions])
        await copyFile(path, join(folder, basename(path))).catch(cannotWrite)
      const copies = assemblies.map((path) => join(destination ? basename(folder) : folder, basename(path)))
      const lines = [...[...installed, ...copies].map((path) => directive("r", [path])), ...warm.worker.opens]
      return { lines, folder, notices: standingOf(warm).notices }
    },
  )
}

function cannotWrite(error: unknown): never {
  throw new FsliveError("usage", `Cannot write the export: ${messageOf(error)}. Name a file in a folder of your own.`)
}
