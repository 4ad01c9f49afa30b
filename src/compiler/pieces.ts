import { dirname, join } from "node:path"
import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import type { Image } from "../projects/project.ts"
import type { Makeup } from "../protocol/compiler.ts"
import type { CompilerHost } from "./host.ts"

export type { Makeup }

/** Gives the path of an image of only the files that differ from an earlier makeup. Undefined if the whole is needed. */
export type PieceLinker = (earlier: Makeup | undefined) => Promise<string | undefined>

/** A process keeps a whole piece for the sake of any one of its files. */
const mostFiles = 8

/** The versions of the files that differ. Undefined if more than their types may, or if they are too many for a piece. */
export function changedVersions(earlier: Makeup | undefined, now: Makeup | undefined): string[] | undefined {
  if (!now || earlier?.frame !== now.frame) return undefined
  const changed = now.versions.filter((version, index) => version !== earlier.versions[index])
  return changed.length <= mostFiles ? changed : undefined
}

/** Each piece is written once. They lie beside the output, and go with it. */
export function pieceLinker(host: CompilerHost, output: Image, makeup: Makeup | undefined): PieceLinker {
  const pieces = new Map<string, Promise<string | undefined>>()

  async function link(versions: string[]): Promise<string | undefined> {
    const path = join(dirname(output.path), `piece-${pieces.size + 1}.dll`)
    try {
      return (await host.linkPiece(output.project, versions, path)) ? path : undefined
    } catch (error) {
      log(`${output.assemblyName} is linked whole. ${messageOf(error)}`)
      return undefined
    }
  }

  return async (earlier) => {
    const versions = changedVersions(earlier, makeup)
    if (!versions) return undefined
    const piece = pieces.get(versions.join()) ?? link(versions)
    pieces.set(versions.join(), piece)
    return piece
  }
}
