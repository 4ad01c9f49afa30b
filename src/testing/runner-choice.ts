import { unhostedSetting } from "./host-settings.ts"
import { environmentOf, type RunSettings } from "./run-settings.ts"
import { isAdapter, type TestSetup } from "./test-setup.ts"

/** A folder under dotnet/TestHost/Engines. */
export type EngineName = "XunitV2" | "XunitV3" | "NUnit" | "MSTest" | "Expecto"

export type Engine = {
  readonly name: EngineName
  readonly title: string
  /** The assemblies of the layout that its host is compiled against. */
  readonly assemblies: readonly string[]
  /** With no adapter for `dotnet test`, the stock way to run Expecto is the program itself. */
  readonly throughMain: boolean
  readonly settings: RunSettings
  readonly variables: TestSetup["variables"]
}

export type RunnerChoice = { readonly engine: Engine } | { readonly reason: string }

type Framework = {
  readonly name: EngineName
  readonly title: string
  readonly marker: RegExp
  readonly adapter: RegExp
  readonly assemblies: RegExp
}

const xunitAdapter = /^xunit\.runner\.visualstudio\..*testadapter\.dll$/i
const mstestAdapter = /^(Microsoft\.VisualStudio\.TestPlatform\.)?MSTest\.TestAdapter\.dll$/i

const frameworks: readonly Framework[] = [
  {
    name: "XunitV3",
    title: "xUnit v3",
    marker: /^xunit\.v3\.core\.dll$/i,
    adapter: xunitAdapter,
    assemblies:
      /^(xunit\.v3\.(assert|common|core|runner\.(common|inproc\.console))|Microsoft\.Bcl\.AsyncInterfaces)\.dll$/i,
  },
  {
    name: "XunitV2",
    title: "xUnit v2",
    marker: /^xunit\.execution\.dotnet\.dll$/i,
    adapter: xunitAdapter,
    assemblies: /^xunit\.(abstractions|assert|core|execution\.dotnet)\.dll$/i,
  },
  {
    name: "NUnit",
    title: "NUnit",
    marker: /^nunit\.framework\.dll$/i,
    adapter: /^NUnit3\.TestAdapter\.dll$/i,
    assemblies: /^nunit\.framework\.dll$/i,
  },
  {
    name: "MSTest",
    title: "MSTest",
    marker: mstestAdapter,
    adapter: mstestAdapter,
    assemblies:
      /^(MSTest\.TestFramework|Microsoft\.VisualStudio\.TestPlatform\.(TestFramework|ObjectModel)|Microsoft\.TestPlatform\.CoreUtilities)\.dll$/i,
  },
  {
    name: "Expecto",
    title: "Expecto",
    marker: /^Expecto\.dll$/i,
    adapter: /expecto.*testadapter\.dll$/i,
    assemblies: /^(Expecto|FSharp\.Core|Mono\.Cecil)\.dll$/i,
  },
]

const reportingArguments =
  /^--(report-|coverage|results-directory|no-(ansi|banner|progress)|output|diagnostic|ignore-exit-code)/

/** Decides from the names in a project's output folder whether a prestarted host gives the stock verdicts. */
export function chooseRunner(files: readonly string[], setup: TestSetup): RunnerChoice {
  const has = (pattern: RegExp): boolean => files.some((file) => pattern.test(file))
  const argument = setup.platformArguments.find((one) => one.startsWith("-") && !reportingArguments.test(one))
  if (argument) return { reason: `its test arguments hold ${argument}` }
  if (has(/testconfig\.json$/i)) return { reason: "it has a testconfig.json" }
  const foreign = files.find((file) => isRunner(file) && !frameworks.some(({ adapter }) => adapter.test(file)))
  if (foreign) return { reason: `fslive has no engine for ${foreign}` }
  const present = frameworks.filter(({ marker }) => has(marker))
  // A framework without its adapter is there for its assertions, or as another package's dependency.
  const adapted = present.filter(({ adapter }) => has(adapter))
  const [framework, ...others] = adapted.length > 0 ? adapted : present
  if (!framework) return { reason: "it uses no test framework that fslive has an engine for" }
  if (others.length > 0) return { reason: `it mixes ${[framework, ...others].map(({ title }) => title).join(" and ")}` }
  const assemblies = files.filter((file) => framework.assemblies.test(file)).toSorted()
  const throughMain = framework.name === "Expecto" && adapted.length === 0
  const settings = throughMain ? [] : setup.runSettings
  const unhosted = unhostedSetting(settings, framework.name)
  if (unhosted) return { reason: `its run settings hold ${unhosted}` }
  const variables = { ...setup.variables, ...environmentOf(settings) }
  return { engine: { name: framework.name, title: framework.title, assemblies, throughMain, settings, variables } }
}

function isRunner(file: string): boolean {
  return isAdapter(file) || /^TUnit\.Engine\.dll$/i.test(file)
}
