import { existsSync, readFileSync } from "node:fs"
import { parse, type ParseError, printParseErrorCode } from "jsonc-parser"
import { z } from "zod"
import { decodeLeniently } from "../base/encoding.ts"
import { variableIn } from "../base/environment.ts"
import { FsliveError } from "../base/errors.ts"
import { launchSettingsFiles } from "../projects/launch-settings.ts"

export type Variables = Readonly<Record<string, string>>
export type LaunchProfile = { readonly env: Variables; readonly args: readonly string[] }

const settings = z.object({
  profiles: z
    .record(
      z.string(),
      z.object({
        commandName: z.string().optional(),
        commandLineArgs: z.string().optional(),
        applicationUrl: z.string().optional(),
        environmentVariables: z.record(z.string(), z.coerce.string()).optional(),
      }),
    )
    .default({}),
})

/** As `dotnet run` reads it: the named profile, or else the first that starts the project. */
export function readLaunchProfile(
  projectFile: string,
  wanted: string | undefined,
  variables: Variables,
): LaunchProfile {
  const files = launchSettingsFiles(projectFile)
  const file = files.find((path) => existsSync(path)) ?? files[0]
  const profiles = Object.entries(existsSync(file) ? readSettings(file).profiles : {}).filter(
    ([, { commandName }]) => commandName === "Project",
  )
  const found = profiles.find(([name]) => wanted === undefined || name.toLowerCase() === wanted.toLowerCase())
  if (!found && wanted === undefined) return { env: {}, args: [] }
  if (!found) {
    const names = profiles.map(([name]) => name).join(", ")
    const fix = names ? `Give --launch-profile one of: ${names}.` : "Leave out --launch-profile."
    throw new FsliveError("usage", `${file} has no profile "${wanted}" that starts the project. ${fix}`)
  }
  const [name, { applicationUrl, environmentVariables = {}, commandLineArgs = "" }] = found
  const expand = (value: string): string =>
    value.replace(/%([\w()]+)%/g, (all, other: string) => variableIn(variables, other) ?? all)
  return {
    env: {
      DOTNET_LAUNCH_PROFILE: name,
      ...(applicationUrl ? { ASPNETCORE_URLS: applicationUrl } : {}),
      ...Object.fromEntries(Object.entries(environmentVariables).map(([key, value]) => [key, expand(value)])),
    },
    args: splitArguments(expand(commandLineArgs)),
  }
}

/** Spaces separate arguments, except between double quotes. A backslash makes a quote literal. */
export function splitArguments(line: string): string[] {
  const words = line.match(/(?:\\"|"(?:\\"|[^"])*"?|[^\s"])+/g) ?? []
  return words.map((word) => word.replace(/\\"|"/g, (quote) => (quote === '"' ? "" : '"')))
}

function readSettings(file: string): z.output<typeof settings> {
  const text = decodeLeniently(readFileSync(file), "latin1")
  const errors: ParseError[] = []
  const checked = settings.safeParse(parse(text, errors, { allowTrailingComma: true }))
  if (!errors[0] && checked.success) return checked.data
  const cause = errors[0]
    ? `${printParseErrorCode(errors[0].error)} on line ${text.slice(0, errors[0].offset).split("\n").length}`
    : checked.error?.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; ")
  throw new FsliveError("usage", `Cannot read ${file}: ${cause}. Repair it, or pass --no-launch-profile.`)
}
