import { FsliveError } from "./errors.ts"

const mebibyte = 2 ** 20

/** What fslive refuses, or stops keeping. docs/limits.md states each, and a test holds the two together. */
export const limits = {
  requestBytes: 8 * mebibyte,
  codeCharacters: 1_000_000,
  unsavedCharacters: 4_000_000,
  unsavedFiles: 1000,
  sourceBytes: 64 * mebibyte,
  formattedBytes: 8 * mebibyte,
  solutionBytes: 16 * mebibyte,
  settingsBytes: mebibyte,
  settingsNesting: 64,
  treeNesting: 1000,
  runningCalls: 2000,
  waitingEvaluations: 1000,
  runningScripts: 64,
  unreadBytes: 16 * mebibyte,
  editorOutputCharacters: 2_000_000,
  runnerMessageBytes: 128 * mebibyte,
  commandOutputCharacters: 8_000_000,
  pluginMessageCharacters: 8_000_000,
  pluginFiles: 20_000,
} as const

/** Too much is under way. The same call may succeed later. */
export class Overloaded extends FsliveError {
  constructor(message: string) {
    super("unavailable", message)
  }
}

export function inMebibytes(bytes: number): string {
  return `${bytes / mebibyte} MiB`
}

export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",")
}

export const requestTooLarge = `The request is over the limit of ${inMebibytes(limits.requestBytes)}. Send it in parts, or save the text to a file.`

export function sourceTooLarge(path: string): string {
  return `${path} is over the limit of ${inMebibytes(limits.sourceBytes)} for a source file. Split it, or make its data a resource.`
}
