import { writeFile } from "node:fs/promises"
import { join } from "node:path"
import { element, xmlDocument } from "../../base/xml.ts"
import type { Launch } from "../../processes/spawn.ts"
import type { Listed, Runner } from "./runner.ts"

/**
 * On Microsoft.Testing.Platform, NUnit's adapter fails when it is asked for a test with a space in its name. This asks
 * for all tests instead, with run settings that name the chosen ones.
 */
export function nunitByName(runnerWith: (env: Launch["env"]) => Runner, directory: string): Runner {
  const plain = runnerWith({})
  let listed: Listed[] = []
  return {
    discover: async (listener, signal) => (listed = await plain.discover(listener, signal)),
    async run(uids, listener, signal) {
      const wanted = new Set(uids)
      const chosen = listed.filter(({ uid, isExplicit }) => wanted.has(uid) && !isExplicit)
      if (!uids || chosen.length === 0) return plain.run(uids, listener, signal)
      const where = chosen.map(({ name }) => `test == "${name.replace(/["\\]/g, "\\$&")}"`).join(" or ")
      const file = join(directory, "Fslive.runsettings")
      await writeFile(
        file,
        xmlDocument(element("RunSettings", {}, [element("NUnit", {}, [element("Where", {}, where)])])),
      )
      return runnerWith({ TESTINGPLATFORM_VSTESTBRIDGE_RUNSETTINGS_FILE: file }).run(undefined, listener, signal)
    },
  }
}
