import { copyFile, mkdir, readFile, rm } from "node:fs/promises"
import { dirname, join } from "node:path"
import { filesUnder } from "../base/files.ts"
import { hashOf } from "../base/hash.ts"
import type { Build } from "../workspace/generation.ts"

const readOnceByTheRuntime = /\.(dll|exe|so|dylib|deps\.json|runtimeconfig\.json)$/i

/** Changes with the packages, other libraries and runtime settings, which a process cannot take on later. */
export async function runtimeKeyOf({ layout, images, project }: Build): Promise<string> {
  const own = new Set(images.flatMap(({ assemblyName }) => [`${assemblyName}.dll`, `${assemblyName}.exe`]))
  const libraries = filesUnder(layout.directory).filter((file) => readOnceByTheRuntime.test(file) && !own.has(file))
  const settings = ["deps.json", "runtimeconfig.json"].map((kind) => `${project.assemblyName}.${kind}`)
  // A package's version is in deps.json. Satellites and loose libraries have nothing but their content.
  const deps = await readFile(join(layout.directory, `${project.assemblyName}.deps.json`), "utf8").catch(() => "")
  const isPackaged = (file: string): boolean => deps.includes(`/${file.replaceAll("\\", "/")}"`)
  const read = libraries.filter((file) => settings.includes(file) || !(isPackaged(file) || file.endsWith(".json")))
  return hashOf(...libraries, ...(await Promise.all(read.map((file) => readFile(join(layout.directory, file))))))
}

/** Brings the data files beside a running program up to date. Returns those that differed. */
export async function updateContent(from: string, to: string): Promise<string[]> {
  const updated: string[] = []
  for (const file of filesUnder(from)) {
    if (readOnceByTheRuntime.test(file) || /\.(pdb|staticwebassets\.\w+\.json)$/i.test(file)) continue
    const [source, target] = [join(from, file), join(to, file)]
    const [wanted, present] = await Promise.all([readFile(source), readFile(target).catch(() => undefined)])
    if (present?.equals(wanted)) continue
    await mkdir(dirname(target), { recursive: true })
    await rm(target, { force: true })
    await copyFile(source, target)
    updated.push(file)
  }
  return updated
}
