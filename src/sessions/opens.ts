import type { Project } from "../projects/project.ts"
import type { Declaration } from "../protocol/repl.ts"

/** Opened again last, so that `id`, `Error` or `List.map` mean what they always do. */
export const coreNamespaces = ["Core", "Collections", "Control"].map((name) => `open global.Microsoft.FSharp.${name}`)

/** A module with one of these names extends that type, and its members are meant to be qualified. */
const extendedTypes = new Set(
  "Array Array2D Async Choice Event Lazy List Map Observable Option Result Seq Set String Task ValueOption".split(" "),
)

/** The programs that a session holds beside something else. They are opened first, so their helpers hide no library. */
export function yieldingAmong(tops: readonly Project[]): string[] {
  return tops.length > 1 ? tops.flatMap(({ isExecutable, assemblyName }) => (isExecutable ? assemblyName : [])) : []
}

/** The `open` declarations for a session's projects: their namespaces, then their top-level modules. */
export function opensFor(declarations: readonly Declaration[]): string[] {
  const pathOf = ({ namespace, name }: Declaration): string[] => [...namespace.split(".").filter(Boolean), name]
  const types = new Set(declarations.filter(({ isModule }) => !isModule).map((type) => pathOf(type).join(".")))
  const modules = declarations.filter(
    (declaration) =>
      declaration.isModule &&
      !declaration.attributes.some((name) => /^(RequireQualifiedAccess|AutoOpen|Obsolete)Attribute$/.test(name)) &&
      !extendedTypes.has(declaration.name) &&
      !types.has(pathOf(declaration).join(".")),
  )
  const paths = [...declarations.map((declaration) => pathOf(declaration).slice(0, -1)), ...modules.map(pathOf)]
  const opens = paths
    .filter(({ length }) => length > 0)
    .map((path) => `open global.${path.map((name) => `\`\`${name}\`\``).join(".")}`)
  return Array.from(new Set(opens))
}
