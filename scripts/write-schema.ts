import { writeFileSync } from "node:fs"
import { jsonSchema, schemaName } from "../src/config/config.ts"

writeFileSync(new URL(`../${schemaName}`, import.meta.url), `${JSON.stringify(jsonSchema(), null, 2)}\n`)
