import { join } from "node:path"
import type { Piece } from "../protocol/repl.ts"

/** The name under which code is evaluated, and the current directory that it runs in. */
export type Origin = { readonly file: string; readonly directory: string }

export type PlacedPiece = Origin & { readonly piece: Piece }

/** Code that was typed is named stdin. */
export function originOf({ directory, file }: { directory: string; file?: string | undefined }): Origin {
  return { directory, file: file ?? join(directory, "stdin") }
}
