import { inMebibytes, limits } from "../../base/limits.ts"
import type { CaseResult } from "../../protocol/test-host.ts"

/** A case as a stock runner lists it. */
export type Listed = {
  /** The runner's own name for it. */
  readonly uid: string
  /** `Class.method`, which a theory's rows share. */
  readonly key: string
  readonly name: string
  readonly group: string
  readonly labels: string[]
  readonly file: string | null
  readonly line: number | null
  /** A whole run skips it, but the runner would run it if asked for nothing else. */
  readonly isExplicit: boolean
}

export type Listener = {
  started(test: Listed): void
  finished(test: Listed, result: CaseResult): void
  /** A failure that belongs to no test. */
  problem(message: string): void
}

/** Each call starts a process, and an abort ends it. A call rejects with `RunnerEnded` if the process ends first. */
export type Runner = {
  /** How many times the limit of a test each of its cases gets. */
  readonly limitFactor?: number
  discover(listener: Pick<Listener, "problem">, signal: AbortSignal): Promise<Listed[]>
  /** With no list, it runs what `dotnet test` would. */
  run(uids: readonly string[] | undefined, listener: Listener, signal: AbortSignal): Promise<void>
}

export type Ending = {
  /** False if the program never answered as a runner. */
  readonly hadConnected: boolean
  readonly exit: string | undefined
  /** VSTest does not say so of its own test host. */
  readonly wasKilled?: boolean
  readonly crashReport: string | undefined
  readonly lastOutput: string
}

export class RunnerEnded extends Error {
  readonly ending: Ending

  constructor(ending: Ending) {
    super(ending.crashReport ?? ending.lastOutput)
    this.ending = ending
  }
}

/** A runner sends all that a test has printed in one message. */
export function messageTooLarge(): RunnerEnded {
  const exit = `more output than the limit of ${inMebibytes(limits.runnerMessageBytes)} (write it to a file)`
  return new RunnerEnded({ hadConnected: true, exit, crashReport: undefined, lastOutput: exit })
}

export type Naming = {
  readonly displayName: string
  readonly fullName: string | undefined
  readonly type: string | undefined
  readonly method: string | undefined
  /** xUnit's display names are whole, and the others' leave out the class. */
  readonly isXunit: boolean
}

/** The same names as the test host gives. */
export function namesOf({
  displayName,
  fullName,
  type,
  method,
  isXunit,
}: Naming): Pick<Listed, "key" | "name" | "group"> {
  if (!type && fullName === displayName)
    return { key: fullName, name: fullName, group: fullName.slice(0, Math.max(0, fullName.lastIndexOf("."))) }
  const full = fullName ?? displayName
  const split = full.endsWith(`.${displayName}`) ? full.length - displayName.length - 1 : full.lastIndexOf(".")
  const group = type ?? full.slice(0, Math.max(0, split))
  const withoutArguments = (method ?? full.slice(split + 1)).replace(/(?<! )\(.*\)$/s, "")
  const isWhole = isXunit || group === "" || displayName.startsWith(`${group}.`)
  return { key: `${group}.${withoutArguments}`, name: isWhole ? displayName : `${group}.${displayName}`, group }
}

const longestText = 16_000

/** A result's message, stack trace or output, from its parts. */
export function textOf(...parts: readonly (string | null | undefined)[]): string | null {
  const text = parts.filter(Boolean).join("\n")
  return text.length > longestText ? `${text.slice(0, longestText)}…` : text || null
}
