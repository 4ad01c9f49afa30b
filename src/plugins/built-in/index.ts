import type { BuiltIn, BuiltInOptions } from "../specs.ts"
import { analyzers } from "./analyzers.ts"
import { build } from "./build.ts"
import { coverage } from "./coverage.ts"
import { fileCommand } from "./file-command.ts"
import { format } from "./format.ts"
import { lint } from "./lint.ts"
import { tests } from "./tests.ts"

/** Each is written against the public API, as a user's plugin is. */
export const builtIns: { readonly [Name in BuiltIn]: (options: BuiltInOptions[Name]) => object } = {
  format,
  lint,
  analyzers,
  build,
  tests,
  coverage,
  fileCommand,
}
