import type { Variables } from "./configuration-file.ts"

/** The runtime and the compiler read these once, before a worker knows its caller. */
const readAtStart =
  /^(DOTNET_|COMPlus_|CORECLR_|COREHOST_|FSHARP_|NUGET_|LD_|DYLD_|LC_)|^(LANG|TZ|TZDIR|HOME|USERPROFILE)$/i

/** Equal for two environments when a worker that started in one can take on the other. */
export function startKeyOf(variables: Variables): string {
  const names = Object.keys(variables).filter((name) => readAtStart.test(name))
  return JSON.stringify(names.toSorted().map((name) => [name, variables[name]]))
}

/** What turns one environment into another, removals first. */
export function changesBetween(before: Variables, after: Variables): { name: string; value: string | null }[] {
  const removed = Object.keys(before).filter((name) => after[name] === undefined)
  const set = Object.keys(after).filter((name) => after[name] !== undefined && after[name] !== before[name])
  return [...removed, ...set]
    .filter((name) => /^[^=\0]+$/.test(name))
    .map((name) => ({ name, value: after[name] ?? null }))
}

/** For a launch, whose variables are added to the daemon's. */
export function inPlaceOfOurs(variables: Variables): Variables {
  return { ...Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined])), ...variables }
}
