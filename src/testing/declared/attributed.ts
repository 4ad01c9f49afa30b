import { attributeName, attributeOf, type DeclaredTest, isText, lineageOf, readable, type Syntax } from "./syntax.ts"

type Attribute = Syntax["attributes"][number]

/** By convention an attribute that derives from a framework's ends in its name, as SkippableFact does. */
const testAttribute = /(Fact|Theory|TestMethod)$|^(Test|TestCase|TestCaseSource|Property)$/

/** The functions and members of a file that carry the attribute of a test. */
export function attributedTests(file: readonly Syntax[]): DeclaredTest[] {
  return file.flatMap((binding) => {
    const marker = binding.kind === "binding" ? binding.attributes.find(marksTest) : undefined
    if (!marker) return []
    const lineage = lineageOf(binding)
    const owner = className(lineage.slice(0, -1))
    const key = `${owner}.${compiledName(binding)}`
    const labels = [...new Set(lineage.flatMap(({ attributes }) => attributes.flatMap(labelsOf)))]
    const { file: path, line, endLine } = binding
    return { name: displayName(marker, owner) ?? key, key, file: path, line, endLine, labels }
  })
}

function marksTest(attribute: Attribute): boolean {
  const name = attributeName(attribute)
  // FsCheck's Property makes a test. NUnit's and TUnit's take a name and a value, and only describe one.
  return testAttribute.test(name) && !(name === "Property" && attribute.arguments.length === 2)
}

function displayName(marker: Attribute, owner: string): string | undefined {
  const given = marker.settings.find(({ name }) => name === "DisplayName")?.value
  if (given === undefined) return undefined
  return readable(attributeName(marker).endsWith("TestMethod") ? `${owner}.${given}` : given)
}

function labelsOf(attribute: Attribute): string[] {
  const name = attributeName(attribute)
  const values = /^(Trait|Property|TestProperty|Category|TestCategory)$/.test(name) ? attribute.arguments.slice(-1) : []
  const categories = attribute.settings.filter((setting) => setting.name === "Category")
  const isExplicit = attribute.settings.some((setting) => setting.name === "Explicit" && setting.value === "true")
  return [
    name,
    ...(isExplicit ? ["Explicit"] : []),
    ...[...values, ...categories.flatMap(({ value }) => value.split(","))].filter(isText).map(readable),
  ]
}

/** As reflection gives it, with a plus sign before a nested class. */
function className(lineage: readonly Syntax[]): string {
  return lineage.reduce((outer, scope) => {
    const separator = scope.around?.kind === "namespace" ? "." : "+"
    return (outer && outer + separator) + compiledName(scope) + (hasModuleSuffix(scope) ? "Module" : "")
  }, "")
}

function hasModuleSuffix(scope: Syntax): boolean {
  if (scope.kind !== "module") return false
  const isAskedFor = attributeOf(scope, "CompilationRepresentation")?.arguments[0]?.includes("ModuleSuffix")
  return isAskedFor ?? scope.around?.children.some(({ kind, name }) => kind === "type" && name === scope.name) ?? false
}

function compiledName(syntax: Syntax): string {
  return readable(attributeOf(syntax, "CompiledName")?.arguments[0] ?? syntax.name)
}
