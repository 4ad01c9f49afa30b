import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt } from "./attempt.ts"
import type { Diagnostic } from "./diagnostic.ts"
import { FsliveError, messageOf } from "./errors.ts"
import { cacheDirectory, homeDirectory } from "./paths.ts"

/** The machine is at fault, and neither the user's code nor ours. Nothing that it caused may be remembered. */
export class SystemFault extends FsliveError {}

// As Node, .NET and SQLite word them, on each system.
const fullDisk =
  /\b(ENOSPC|EDQUOT|EFBIG)\b|no space left on device|not enough space on the disk|disk quota exceeded|file too large|too large for the file system|disk is full/i
const readOnly = /\b(EROFS|EACCES|EPERM)\b|read-only file system|permission denied|access to the path .* is denied/i
const outOfFiles = /\b(EMFILE|ENFILE)\b|too many open files/i
const probeBytes = 1 << 20

/** The fault that an error, or a tool's output, tells of. A refusal counts only in our own folders. */
export function systemFaultIn(said: unknown): SystemFault | undefined {
  if (said instanceof SystemFault) return said
  for (const line of messageOf(said).split("\n")) {
    const advice = adviceFor(line)
    if (advice) return new SystemFault("unavailable", `${advice}\n${line.trim().slice(0, 1000)}`, { cause: said })
  }
  return undefined
}

/** But for a failure to write, a compiler's diagnostic is about the user's code, whatever words it quotes. */
export function throwIfSystemFaultAmong(
  diagnostics: readonly Pick<Diagnostic, "severity" | "code" | "message">[],
): void {
  for (const { severity, code, message } of diagnostics)
    if (severity === "error" && !/^(?!FS2014|CS0016|CS2012)(FS|CS|BC)\d/.test(code)) throwIfSystemFault(message)
}

export function throwIfSystemFault(said: unknown): void {
  const fault = systemFaultIn(said)
  if (fault) throw fault
}

/** For a tool that has failed, and may not have said why: tries whether the folder that it wrote to takes a file. */
export function throwIfUnwritable(folder: string): void {
  const probe = join(folder, "probe")
  try {
    writeFileSync(probe, Buffer.alloc(probeBytes))
  } catch (error) {
    throwIfSystemFault(`${messageOf(error)} (in ${folder})`)
  } finally {
    attempt(() => rmSync(probe))
  }
}

/** An error of the system gains its cause and its fix. Any other stays as it is. */
export function explained(error: unknown): unknown {
  return error instanceof FsliveError ? error : (systemFaultIn(error) ?? error)
}

function adviceFor(line: string): string | undefined {
  const folders = [
    { folder: cacheDirectory(), variable: "FSLIVE_CACHE" },
    { folder: homeDirectory(), variable: "FSLIVE_HOME" },
  ]
  const own = folders.toSorted((a, b) => b.folder.length - a.folder.length).find(({ folder }) => line.includes(folder))
  const move = own ? `, or run fslive stop and set ${own.variable} to another folder` : ""
  if (fullDisk.test(line))
    return `The disk is full. Free some space${own ? ` for ${own.folder}` : ""} and try again${move}.`
  if (own && readOnly.test(line)) return `${own.folder} cannot be written to. Make it writable and try again${move}.`
  if (outOfFiles.test(line)) return "Too many files are open. Raise the limit (ulimit -n), and run fslive stop."
  return undefined
}
