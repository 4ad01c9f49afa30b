import { writeFile } from "node:fs/promises"
import { symbolsOf } from "../../base/files.ts"
import type { Compilation } from "../../compiler/compilation.ts"

/** The result of a compile that is over. */
export type Finished = Pick<Compilation, "diagnostics"> &
  Partial<Pick<Compilation, "route" | "reason">> & {
    readonly assembly: Buffer
    readonly symbols: Buffer | undefined
  }

export async function writeImage(path: string, { assembly, symbols }: Finished): Promise<void> {
  await Promise.all([writeFile(path, assembly), symbols && writeFile(symbolsOf(path), symbols)])
}
