import { statSync } from "node:fs"
import { resolve } from "node:path"
import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import type { Session } from "../sessions/session.ts"
import type { SessionSpec } from "../sessions/spec.ts"
import { type Call, place } from "./define.ts"

const paths = z.array(z.string()).max(1000).optional()

/** The inputs by which an operation finds its session. */
export const sessionPlace = place.extend({
  bare: z.boolean().optional().describe("Load no project, whatever is in the directory."),
  references: paths.describe("Assemblies to reference."),
  lib: paths.describe("Folders in which to look for assemblies and #load files."),
  load: paths.describe("Files to #load at start-up."),
  use: paths.describe("Files to evaluate at start-up, as if they were typed."),
})

export type SessionPlace = z.output<typeof sessionPlace>

export async function specOf(where: SessionPlace, { workspaces }: Call): Promise<SessionSpec> {
  if (where.bare && (where.sln ?? where.proj ?? where.dir) !== undefined)
    throw new FsliveError("usage", "--bare loads no project, so it cannot be used with --sln, --proj or --dir.")
  const target = where.bare ? undefined : (await workspaces.find(where))?.target
  const existing = (flag: string, given: readonly string[] = [], folders = [where.directory]): string[] =>
    given.map((path) => locate(flag, path, folders))
  const lib = existing("--lib", where.lib)
  const references = existing("-r", where.references, [where.directory, ...lib])
  return {
    target: target ? { path: target.path, framework: target.framework ?? null } : null,
    directory: target?.directory ?? where.directory,
    arguments: [...lib.map((folder) => `--lib:${folder}`), ...references.map((file) => `-r:${file}`)],
    load: existing("--load", where.load),
    use: existing("--use", where.use),
    configuration: null,
  }
}

/** Finds or makes the session, and tells the caller about its long steps while the work lasts. */
export async function withSession<T>(
  where: SessionPlace,
  call: Call,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const session = call.sessions.of(await specOf(where, call))
  const unsubscribe = session.progress.on((message) => call.send({ type: "progress", message }))
  try {
    return await work(session)
  } finally {
    unsubscribe()
  }
}

function locate(flag: string, path: string, folders: readonly string[]): string {
  const kind = flag === "--lib" ? "folder" : "file"
  const candidates = Array.from(new Set(folders.map((folder) => resolve(folder, path))))
  const found = candidates.find((candidate) => kindOf(candidate) === kind)
  if (found) return found
  throw new FsliveError("usage", `${flag} ${path}: there is no ${kind} ${candidates.join(" or ")}. Check the path.`)
}

function kindOf(path: string): "folder" | "file" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file"
  } catch {
    return undefined
  }
}
