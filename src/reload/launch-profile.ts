import { existsSync } from "node:fs"
import { z } from "zod"
import { decodeLeniently } from "../base/encoding.ts"
import { variableIn } from "../base/environment.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { jsonIn, readSmallFile } from "../config/formats.ts"
import { launchSettingsFiles } from "../projects/launch-settings.ts"

export type Variables = Readonly<Record<string, string>>
export type LaunchProfile = { readonly env: Variables; readonly args: readonly string[] }

const settings = z.object({
  profiles: z
    .record(
      z.string(),
      z.object({
        commandName: z.string().nullish(),
        commandLineArgs: z.string().nullish(),
        applicationUrl: z.string().nullish(),
        environmentVariables: z.record(z.string(), z.coerce.string()).nullish(),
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
  const [name, { applicationUrl, environmentVariables, commandLineArgs }] = found
  const expand = (value: string): string =>
    value.replace(/%([\w()]+)%/g, (all, other: string) => variableIn(variables, other) ?? all)
  return {
    env: {
      DOTNET_LAUNCH_PROFILE: name,
      ...(applicationUrl ? { ASPNETCORE_URLS: applicationUrl } : {}),
      ...Object.fromEntries(Object.entries(environmentVariables ?? {}).map(([key, value]) => [key, expand(value)])),
    },
    args: splitArguments(expand(commandLineArgs ?? "")),
  }
}

/**
 * As .NET splits a command line. Spaces separate arguments, except between double quotes. Backslashes are plain but
 * before a quote, where each two give one, and an odd one makes the quote literal. So does a second quote within quotes.
 */
export function splitArguments(line: string): string[] {
  const words: string[] = []
  let word: string | undefined
  let isQuoted = false
  const tokens = line.match(/\\+"?|"|\s+|[^\\"\s]+/g) ?? []
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] ?? ""
    if (/^\s/.test(token) && !isQuoted) {
      if (word !== undefined) words.push(word)
      word = undefined
    } else if (token.endsWith('"')) {
      const isEscaped = token.length % 2 === 0
      const isDoubled: boolean = !isEscaped && isQuoted && tokens[index + 1] === '"'
      word = (word ?? "") + "\\".repeat((token.length - 1) >> 1) + (isEscaped || isDoubled ? '"' : "")
      if (isDoubled) index++
      else if (!isEscaped) isQuoted = !isQuoted
    } else word = (word ?? "") + token
  }
  return word === undefined ? words : [...words, word]
}

function readSettings(file: string): z.output<typeof settings> {
  try {
    const checked = settings.safeParse(jsonIn(decodeLeniently(readSmallFile(file))))
    if (checked.success) return checked.data
    throw new Error(
      checked.error.issues.map(({ path, message }) => `${path.join(".") || "the file"}: ${message}`).join("; "),
    )
  } catch (error) {
    throw new FsliveError("usage", `Cannot read ${file}: ${messageOf(error)}. Repair it, or pass --no-launch-profile.`)
  }
}
