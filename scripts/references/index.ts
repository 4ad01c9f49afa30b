import { jsonSchema, schemaName } from "../../src/config/config.ts"
import { commandsPage } from "./commands.ts"
import { configurationPage } from "./configuration.ts"
import { operationsPage } from "./operations.ts"

/** Each generated reference, by its path in the repository. */
export function references(): Record<string, string> {
  return {
    "docs/reference/commands.md": commandsPage(),
    "docs/reference/operations.md": operationsPage(),
    "docs/reference/configuration.md": configurationPage(),
    [schemaName]: `${JSON.stringify(jsonSchema(), null, 2)}\n`,
  }
}
