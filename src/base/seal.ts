import {
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs"
import { join } from "node:path"
import { attempt } from "./attempt.ts"
import { hashOf } from "./hash.ts"

type Seal = { readonly version: number; readonly files: Readonly<Record<string, string>> }

const sealFile = "seal.json"
const version = 1
/** With the size, this much shows a file that was cut short, emptied or written over. */
const hashedBytes = 4 << 20

/** By folder, the stamps that its files had when they were last found whole. */
const verified = new Map<string, string>()

/** Records what a finished folder holds. */
export function seal(folder: string): void {
  const files = filesUnder(folder).filter((path) => path !== sealFile)
  const digests = Object.fromEntries(files.map((path) => [path, digestOf(join(folder, path))]))
  writeFileSync(join(folder, sealFile), JSON.stringify({ version, files: digests } satisfies Seal))
}

/** For a folder that is about to change. */
export function unseal(folder: string): void {
  rmSync(join(folder, sealFile), { force: true })
}

/** Whether the folder was sealed, and still has each file as it was then. */
export function isIntact(folder: string): boolean {
  const compare = (): boolean => {
    const text = readFileSync(join(folder, sealFile), "utf8")
    const sealed = JSON.parse(text) as Seal
    const files = Object.entries(sealed.files).map(([path, digest]) => ({ path: join(folder, path), digest }))
    const stamps = hashOf(text, files.map(({ path }) => stampOf(path)).join())
    if (verified.get(folder) === stamps) return true
    if (sealed.version !== version || files.some(({ path, digest }) => digestOf(path) !== digest)) return false
    verified.set(folder, stamps)
    return true
  }
  return attempt(compare) ?? false
}

function filesUnder(root: string, folder = ""): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name)
    return entry.isDirectory() ? filesUnder(root, path) : entry.isFile() ? path : []
  })
}

function stampOf(path: string): string {
  const { size, ctimeMs } = statSync(path)
  return `${size}:${ctimeMs}`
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
