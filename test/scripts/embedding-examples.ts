import { readFileSync } from "node:fs"
import { join } from "node:path"
import { repository } from "../support/folders.ts"

const manual = readFileSync(join(repository, "docs/embedding.md"), "utf8")

export const examples = Array.from(manual.matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code!)
