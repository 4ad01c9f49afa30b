// The VS Code test takes minutes to install and to run, so `npm test` leaves it to `npm run test:vscode`.
import { defineConfig } from "vitest/config"
import usual from "../../vitest.config.ts"

export default defineConfig({
  test: { ...usual.test, include: ["test/editors/vscode.e2e.ts"], hookTimeout: 1_200_000, bail: 1 },
})
