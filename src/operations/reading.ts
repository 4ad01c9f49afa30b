import { dirname, join, resolve } from "node:path"
import { z } from "zod"
import { FsliveError, isCancellation } from "../base/errors.ts"
import { realPathOf } from "../base/file-names.ts"
import { limits, withCommas } from "../base/limits.ts"
import { isFSharpFile } from "../base/paths.ts"
import { statOf } from "../base/stamps.ts"
import { type Document, documentsOf, type Reading } from "../language/document.ts"
import { readConfiguration } from "../scripts/configuration.ts"
import { isScript } from "../scripts/loose-files.ts"
import { Disk, refuseLargeSource } from "../workspace/disk.ts"
import { stateOf } from "../workspace/snapshot.ts"
import type { UnsavedText, Workspace } from "../workspace/workspace.ts"
import { type Call, place } from "./define.ts"
import { withProgress } from "./progress.ts"
import { chosenConfiguration, configurationFor, configured } from "./script-options.ts"

const tooLong = `must be at most ${withCommas(limits.unsavedCharacters)} characters (save a longer file)`

export const buffers = z
  .array(z.object({ file: z.string(), text: z.string().max(limits.unsavedCharacters, tooLong) }))
  .max(limits.unsavedFiles)
  .describe("Every source file whose text in the editor differs from the disk.")

/** The inputs by which an operation finds the sources that it is asked about. */
export const aboutSources = place.extend({ ...configured, buffers: buffers.default([]) })
export const aboutFile = aboutSources.extend({ file: z.string().min(1).describe("A .fs, .fsi or .fsx file.") })
export const aboutPosition = aboutFile.extend({
  line: z.int32().min(1).describe("Counted from 1."),
  column: z.int32().min(1).describe("Counted from 1, in UTF-16 units."),
})

type AboutSources = z.output<typeof aboutSources>
type AboutFile = z.output<typeof aboutFile>

export function textsOf({ directory, buffers: given }: Pick<AboutSources, "directory" | "buffers">): UnsavedText[] {
  return given.map(({ file, text }) => ({ path: resolve(directory, file), text }))
}

/** Works on a file whose types can be known: a project's, a configuration's, or a script. */
export function withReading<T>(input: AboutFile, call: Call, work: (reading: Reading) => Promise<T>): Promise<T> {
  return read(input, call, work, false)
}

/** Works on any F# file, for what its syntax alone tells. */
export function withSyntax<T>(input: AboutFile, call: Call, work: (document: Document) => Promise<T>): Promise<T> {
  return read(input, call, ({ document }) => work(document), true)
}

/** Works on all the workspace's files, or with no workspace, on what an empty script can see. */
export async function withDocuments<T>(
  input: AboutSources,
  call: Call,
  work: (documents: readonly Document[]) => Promise<T>,
): Promise<T> {
  const workspace = input.with === undefined ? await call.workspaces.find(input) : undefined
  if (workspace) return viewing(workspace, input, call, work)
  const file = join(input.directory, "nothing in particular.fsx")
  return withReading({ ...input, file, buffers: [{ file, text: "" }] }, call, ({ documents }) => work(documents))
}

async function read<T>(
  input: AboutFile,
  call: Call,
  work: (reading: Reading) => Promise<T>,
  needsNoProject: boolean,
): Promise<T> {
  const path = resolve(input.directory, input.file)
  if (!isFSharpFile(path)) throw new FsliveError("usage", `${path} is not an F# file. Name a .fs, .fsi or .fsx file.`)
  if (!statOf(path)?.isFile() && !textsOf(input).some((text) => text.path === path))
    throw new FsliveError("usage", `There is no file ${path}. Check the path.`)
  refuseLargeSource(path)
  const isLoose = isScript(path) || configurationFor(input, path) !== undefined
  const workspace = isLoose ? undefined : await call.workspaces.find(input)
  const answer =
    workspace &&
    (await viewing(workspace, input, call, async (documents) => {
      const document = documentAt(path, documents)
      return document && { value: await work({ document, documents }) }
    }))
  if (answer) return answer.value
  if (isLoose || needsNoProject || input.with !== undefined) return work(await looseReading(path, input, call))
  const { target } = workspace ?? (await call.workspaces.require(input))
  throw new FsliveError(
    "usage",
    `${path} is in no project of ${target.path} that loads. Add it to a project, name its project with --proj, or run fslive check.`,
  )
}

/** A save that comes meanwhile makes it answer for that save. */
async function viewing<T>(
  workspace: Workspace,
  input: AboutSources,
  call: Call,
  work: (documents: readonly Document[]) => Promise<T>,
): Promise<T> {
  for (;;)
    try {
      return await withProgress(workspace, call, async () =>
        work(documentsOf(await workspace.view(textsOf(input)), call.signal)),
      )
    } catch (error) {
      if (!isCancellation(error) || call.signal.aborted || workspace.closed.aborted) throw error
    }
}

async function looseReading(path: string, input: AboutFile, call: Call): Promise<Reading> {
  const file = chosenConfiguration(input, path)
  const configuration = file ? readConfiguration(file, "etc", input.variables ?? process.env) : undefined
  const [disk, texts] = [new Disk(), textsOf(input)]
  const sources = [...new Set([...(configuration?.sources ?? []), path])].map((one) => {
    const text = texts.find((given) => given.path === one)
    return text ? stateOf(text) : disk.file(one, true)
  })
  const unread = sources.find(({ content }) => !content)
  if (unread) throw new FsliveError("usage", `${unread.path} cannot be read. Check its permissions and size.`)
  const sdk = await call.scripts.sdks.of(statOf(dirname(path)) ? dirname(path) : input.directory)
  const documents = call.looseCompiler.documentsOf(
    { sdk, sources, arguments: configuration?.arguments ?? [] },
    call.signal,
  )
  return { document: documentAt(path, documents) as Document, documents }
}

function documentAt(path: string, documents: readonly Document[]): Document | undefined {
  const exact = documents.filter(({ source }) => source.path === path)
  const real = exact.length > 0 ? "" : realPathOf(path)
  const owners = exact.length > 0 ? exact : documents.filter(({ source }) => realPathOf(source.path) === real)
  return owners.find(({ project }) => project?.isRoot) ?? owners[0]
}
