import type { Sdk } from "../processes/sdk.ts"

const olderFrameworks = [
  ...["3.1", "3.0", "2.2", "2.1", "2.0"].map((version) => `netcoreapp${version}`),
  ...["2.1", "2.0", "1.6", "1.5", "1.4", "1.3", "1.2", "1.1", "1.0"].map((version) => `netstandard${version}`),
]

/** The frameworks a project can be loaded for, best first: those with a runtime here, then those that only compile. */
export function usableFrameworks(sdk: Sdk, requested: string | undefined, platform = process.platform): string[] {
  const newest = Number.parseInt(sdk.version)
  const majors = Array.from({ length: newest - 4 }, (_, index) => newest - index)
  const hasRuntime = (major: number): boolean =>
    sdk.runtimes.some(({ name, version }) => name === "Microsoft.NETCore.App" && Number.parseInt(version) === major)
  const names = (major: number): string[] =>
    platform === "win32" ? [`net${major}.0`, `net${major}.0-windows`] : [`net${major}.0`]
  const ordered = [...majors.filter(hasRuntime), ...majors].flatMap(names)
  return [...new Set([...(requested ? [requested] : []), ...ordered, ...olderFrameworks])]
}
