import { readFileSync } from "node:fs"
import { expect, test } from "vitest"
import { protocolSources } from "../scripts/protocol-source.ts"

test("the .NET messages are the ones the protocols declare", async () => {
  const sources = await protocolSources()
  expect(sources.size).toBeGreaterThan(0)
  for (const [path, source] of sources) expect(readFileSync(path, "utf8"), "run npm run protocol").toBe(source)
})
