import { closeSync, fstatSync, openSync, readFileSync, readSync, rmSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt } from "./attempt.ts"
import { filesUnder } from "./files.ts"
import { hashOf } from "./hash.ts"
import { stampOf } from "./stamps.ts"

type Seal = { readonly version: number; readonly files: Readonly<Record<string, string>> }

const sealFile = "seal.json"
const version = 1
/** With the size, this much shows a file that was cut short, emptied or written over. */
const hashedBytes = 4 << 20

/** By folder, the stamps that its files had when they were last found whole. */
const verified = new Map<string, string>()

/** Records what a finished folder holds, in it or in another file. */
export function seal(folder: string, record: string = join(folder, sealFile)): void {
  const files = filesUnder(folder).filter((path) => path !== sealFile)
  const digests = Object.fromEntries(files.map((path) => [path, digestOf(join(folder, path))]))
  writeFileSync(record, JSON.stringify({ version, files: digests } satisfies Seal))
}

/** For a folder that is about to change. */
export function unseal(folder: string): void {
  rmSync(join(folder, sealFile), { force: true })
}

/** Whether the folder was sealed, and still has each file as it was then. */
export function isIntact(folder: string, record: string = join(folder, sealFile)): boolean {
  const compare = (): boolean => {
    const text = readFileSync(record, "utf8")
    const sealed = JSON.parse(text) as Seal
    const files = Object.entries(sealed.files).map(([path, digest]) => ({ path: join(folder, path), digest }))
    const stamps = hashOf(text, files.map(({ path }) => stampOf(statSync(path))).join())
    if (verified.get(folder) === stamps) return true
    if (sealed.version !== version || files.some(({ path, digest }) => digestOf(path) !== digest)) return false
    verified.set(folder, stamps)
    return true
  }
  return attempt(compare) ?? false
}

function digestOf(path: string): string {
  const descriptor = openSync(path, "r")
  try {
    const { size } = fstatSync(descriptor)
    const start = Buffer.allocUnsafe(Math.min(size, hashedBytes))
    return hashOf(String(size), start.subarray(0, readSync(descriptor, start)))
  } finally {
    closeSync(descriptor)
  }
}
