import { dirname, resolve } from "node:path"
import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { statOf } from "../base/stamps.ts"
import { placeHolding } from "../projects/discover.ts"
import { configurationIn, readConfiguration, revisionOf } from "../scripts/configuration.ts"
import type { Session } from "../sessions/session.ts"
import type { SessionSpec } from "../sessions/spec.ts"
import { type Call, place } from "./define.ts"
import { progressTo } from "./progress.ts"
import { blameOptions, chosenConfiguration, configured, namesProject } from "./script-options.ts"

const paths = z.array(z.string()).max(1000).optional()

/** The inputs by which an operation finds its session. */
export const sessionPlace = place.extend({
  session: z.string().max(100).optional().describe("A session's id or name. It overrides the rest of the place."),
  client: z
    .string()
    .max(200)
    .optional()
    .describe(
      "Who is asking. Each client switches sessions for itself. With none, it shares the switches of the command line.",
    ),
  bare: z.boolean().optional().describe("Load no project, whatever is in the directory."),
  projects: paths.describe("Project files to load, in place of all that the place has. Or one solution."),
  references: paths.describe("Assemblies to reference."),
  lib: paths.describe("Folders in which to look for assemblies and #load files."),
  load: paths.describe("Files to #load at start-up."),
  use: paths.describe("Files to evaluate at start-up, as if they were typed."),
  compilerTools: paths.describe("Folders with dependency managers other than nuget."),
  multiemit: z.boolean().optional().describe("False compiles all submissions into one dynamic assembly."),
  ...configured,
})

export type SessionPlace = z.output<typeof sessionPlace>

/** The configuration beside a `script` comes before a project that was not named. */
export async function specOf(given: SessionPlace, { workspaces }: Call, script?: string): Promise<SessionSpec> {
  const { projects, ...holder } = given.projects?.length ? placeHolding(given.directory, given.projects) : {}
  const where = given.projects?.length
    ? { ...given, sln: undefined, proj: undefined, dir: undefined, ...holder }
    : given
  if (where.bare && namesProject(where))
    throw new FsliveError("usage", "--bare loads no project, so it cannot be used with --sln, --proj or --dir.")
  let file = chosenConfiguration(where, script)
  const target = where.bare || file ? undefined : (await workspaces.find(where))?.target
  if (!where.bare && !target) file ??= configurationIn(where.directory)
  const configuration = file === undefined ? undefined : readConfiguration(file, "fsi", where.variables ?? process.env)
  const existing = (flag: string, given: readonly string[] = [], folders = [where.directory]): string[] =>
    given.map((path) => locate(flag, path, folders))
  const lib = existing("--lib", where.lib)
  const references = existing("-r", where.references, [where.directory, ...lib])
  return {
    target: target ? { path: target.path, framework: target.framework ?? null } : null,
    ...(projects && { projects }),
    directory: target?.directory ?? (file ? dirname(file) : where.directory),
    arguments: [
      ...(configuration?.arguments ?? []),
      ...lib.map((folder) => `--lib:${folder}`),
      ...references.map((path) => `-r:${path}`),
      ...existing("--compilertool", where.compilerTools).map((folder) => `--compilertool:${folder}`),
      ...(where.multiemit === false ? ["--multiemit-"] : []),
    ],
    load: [...(configuration?.sources ?? []), ...existing("--load", where.load)],
    use: [...(configuration?.use ?? []), ...existing("--use", where.use)],
    configuration: file ?? null,
    ...(configuration && { revision: revisionOf(configuration) }),
  }
}

/** The session that the input means, if there is one. */
export async function findSession(where: SessionPlace, call: Call): Promise<Session | undefined> {
  return (await sessionFinder(where, call))()
}

/** Looks at the disk once, for a caller that asks again and again. */
export async function sessionFinder(where: SessionPlace, call: Call): Promise<() => Session | undefined> {
  const { registry } = call.sessions
  const { session } = where
  if (session !== undefined) return () => registry.named(session)
  const spec = await specOf(where, call)
  return () => chosenFor(where, spec, call) ?? registry.existing(spec)
}

/** The session that the input means, which is made if need be. */
export async function sessionOf(where: SessionPlace, call: Call, script?: string): Promise<Session> {
  const { registry } = call.sessions
  if (where.session !== undefined) return registry.named(where.session)
  const spec = await specOf(where, call, script)
  return chosenFor(where, spec, call) ?? registry.of(spec)
}

/** Finds or makes the session, and tells the caller about its long steps while the work lasts. */
export async function withSession<T>(
  where: SessionPlace,
  call: Call,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  return following(await sessionOf(where, call), where, call, work)
}

export async function following<T>(
  session: Session,
  where: SessionPlace,
  call: Call,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const unsubscribe = session.progress.on(progressTo(call))
  const release = session.usage.hold()
  try {
    return await work(session).catch((error: unknown) => blameOptions(session.spec, where, error))
  } finally {
    unsubscribe()
    release()
  }
}

/** Puts what has happened to the database in front of an answer's notices. */
export function withNews<Answer extends { notices: string[] }>({ sessions }: Call, answer: Answer): Answer {
  return { ...answer, notices: [...sessions.takeNotices(), ...answer.notices] }
}

/** A switch never overrides a project that the input names. */
function chosenFor(where: SessionPlace, spec: SessionSpec, { sessions }: Call): Session | undefined {
  if (where.projects?.length) return undefined
  const chosen = sessions.registry.chosen(where.client ?? "", spec)
  return (where.bare || namesProject(where)) && chosen?.spec.target?.path !== spec.target?.path ? undefined : chosen
}

function locate(flag: string, path: string, folders: readonly string[]): string {
  const kind = ["--lib", "--compilertool"].includes(flag) ? "folder" : "file"
  const candidates = Array.from(new Set(folders.map((folder) => resolve(folder, path))))
  const found = candidates.find((candidate) => statOf(candidate)?.isDirectory() === (kind === "folder"))
  if (found) return found
  throw new FsliveError("usage", `${flag} ${path}: there is no ${kind} ${candidates.join(" or ")}. Check the path.`)
}
