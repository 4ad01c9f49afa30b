import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { packageDirectory } from "../base/paths.ts"

/** Loads a bundle from dist/, whose libraries no other command should pay for. */
export function importBundle<Exports>(name: string): Promise<Exports> {
  return import(pathToFileURL(join(packageDirectory(), "dist", name)).href) as Promise<Exports>
}
