import { join, parse } from "node:path"

/** Where the SDK looks for a project's launch profiles, in its order. */
export function launchSettingsFiles(projectFile: string): [string, string] {
  const { dir, name } = parse(projectFile)
  return [join(dir, "Properties", "launchSettings.json"), join(dir, `${name}.run.json`)]
}
