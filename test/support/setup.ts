// Runs before each test file: no test may touch the user's own daemon or cache, or leave anything behind.
import { join, resolve } from "node:path"
import { afterAll } from "vitest"
import { cleanUp, repository, temporaryFolder } from "./folders.ts"

process.env.FSLIVE_CACHE = resolve(process.env.FSLIVE_CACHE || join(repository, "node_modules/.cache/fslive"))
process.env.FSLIVE_HOME = temporaryFolder()
process.env.FSLIVE_PORT = "0"

afterAll(cleanUp)
