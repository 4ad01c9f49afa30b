export type EnvironmentChange = {
  /** Added to the environment of whoever starts the process. */
  readonly env: Readonly<Record<string, string>>
  /** Lists that go in front of that environment's own, each with its separator. */
  readonly prepend: Readonly<Record<string, { readonly value: string; readonly separator: string }>>
}

const ignoresCase = process.platform === "win32"

export function environmentWith({ env, prepend }: EnvironmentChange): NodeJS.ProcessEnv {
  const environment = overlaid(process.env, env)
  const lists = Object.entries(prepend).map(([name, { value, separator }]) => [
    name,
    [value, variableIn(environment, name)].filter(Boolean).join(separator),
  ])
  return overlaid(environment, Object.fromEntries(lists) as NodeJS.ProcessEnv)
}

/** On Windows, Path and PATH are one variable. Given both, Node passes on the first in its own order, not the later. */
export function overlaid(
  base: NodeJS.ProcessEnv,
  over: NodeJS.ProcessEnv = {},
  folds = ignoresCase,
): NodeJS.ProcessEnv {
  if (!folds) return { ...base, ...over }
  const entries = [...Object.entries(base), ...Object.entries(over)]
  return Object.fromEntries(new Map(entries.map((entry) => [entry[0].toUpperCase(), entry])).values())
}

export function variableIn(variables: NodeJS.ProcessEnv, name: string, folds = ignoresCase): string | undefined {
  const isIt = (key: string): boolean => key === name || (folds && key.toUpperCase() === name.toUpperCase())
  return Object.entries(variables).find(([key]) => isIt(key))?.[1]
}
