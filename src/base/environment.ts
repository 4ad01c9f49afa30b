export type EnvironmentChange = {
  /** Added to the environment of whoever starts the process. */
  readonly env: Readonly<Record<string, string>>
  /** Lists that go in front of that environment's own, each with its separator. */
  readonly prepend: Readonly<Record<string, { readonly value: string; readonly separator: string }>>
}

export function environmentWith({ env, prepend }: EnvironmentChange): NodeJS.ProcessEnv {
  const environment = { ...process.env, ...env }
  for (const [name, { value, separator }] of Object.entries(prepend))
    environment[name] = [value, environment[name]].filter(Boolean).join(separator)
  return environment
}
