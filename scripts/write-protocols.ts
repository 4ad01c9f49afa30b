import { writeFileSync } from "node:fs"
import { protocolSources } from "./protocol-source.ts"

for (const [path, source] of await protocolSources()) writeFileSync(path, source)
