import { existsSync } from "node:fs"
import { copyFile, mkdir, readFile, writeFile } from "node:fs/promises"
import { basename, join } from "node:path"
import { directive } from "../base/directive.ts"
import { decodeText } from "../base/encoding.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { cacheDirectory } from "../base/paths.ts"
import { needsOf } from "./export-libraries.ts"
import { scriptOf } from "./export-script.ts"
import type { PlacedPiece } from "./origin.ts"
import type { Session } from "./session.ts"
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

async function asPiece(file: string, directory: string): Promise<PlacedPiece> {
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
