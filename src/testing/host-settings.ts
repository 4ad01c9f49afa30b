import { readFile, rm, writeFile } from "node:fs/promises"
import { join } from "node:path"
import { parse } from "jsonc-parser"
import { decodeLeniently } from "../base/encoding.ts"
import { childrenOf, type RunSettings, runSettingsXml, sectionOf, textOf, valueOf } from "./run-settings.ts"

/** The NUnit and MSTest engines look for it beside the host. */
const settingsFile = "Fslive.TestHost.runsettings"

const words = (text: string): string[] => text.trim().split(/\s+/)

/** These have the same meaning in xunit.runner.json. */
const xunitOptions = words(`FailSkips MaxParallelThreads MethodDisplay MethodDisplayOptions ParallelAlgorithm
  ParallelizeTestCollections PreEnumerateTheories`)

const mstestOptions = words(`AssemblyCleanupTimeout AssemblyInitializeTimeout CaptureTraceOutput ClassCleanupTimeout
  ClassInitializeTimeout ConsiderEmptyDataSourceAsInconclusive DeleteDeploymentDirectoryAfterTestRunIsComplete
  DeploymentEnabled MapInconclusiveToFailed MapNotRunnableToFailed Parallelize TestCleanupTimeout TestInitializeTimeout
  TestTimeout TreatClassAndAssemblyCleanupWarningsAsErrors TreatDiscoveryWarningsAsErrors`)

/** By section: the settings that the test host applies, or that change no verdict, and the engines that read it. */
const sections: Readonly<Record<string, { readonly hosted: readonly string[]; readonly readBy?: RegExp }>> = {
  runconfiguration: {
    hosted: words(`BatchSize CollectSourceInformation DisableAppDomain DisableParallelization EnvironmentVariables
      InIsolation MaxCpuCount ResultsDirectory TestSessionTimeout TreatNoTestsAsError`),
  },
  testrunparameters: { hosted: ["Parameter"] },
  xunit: {
    readBy: /^Xunit/,
    hosted: xunitOptions.concat(
      words(`AppDomain DiagnosticMessages InternalDiagnosticMessages LongRunningTestSeconds NoAutoReporters
        ParallelizeAssembly ReporterSwitch ShadowCopy ShowLiveOutput StopOnFail`),
    ),
  },
  nunit: {
    readBy: /^NUnit$/,
    // Not DefaultTimeout, which the adapter applies only before its version 6.2.
    hosted: words(`ConsoleOut InternalTraceLevel NumberOfTestWorkers RandomSeed ShadowCopyFiles
      ShowInternalProperties TestOutputXml Verbosity`),
  },
  mstest: { readBy: /^MSTest$/, hosted: mstestOptions },
  mstestv2: { readBy: /^MSTest$/, hosted: mstestOptions },
  expecto: { readBy: /^Expecto$/, hosted: [] },
}

/** The first setting that only the stock runner can honour for this engine. */
export function unhostedSetting(settings: RunSettings, engine: string): string | undefined {
  for (const section of settings) {
    const { hosted = [], readBy } = sections[section.name.toLowerCase()] ?? {}
    if (readBy?.test(engine) === false) continue
    const unhosted = childrenOf(section).find(
      (setting) =>
        !hosted.includes(setting.name) &&
        !(setting.name === "TargetPlatform" && textOf(setting).trim().toLowerCase() === process.arch),
    )
    if (unhosted) return `${section.name}/${unhosted.name}`
  }
  return undefined
}

/** Writes the settings into a run folder, where the engine will find them. */
export async function installSettings(
  settings: RunSettings,
  engine: string,
  folder: string,
  assemblyName: string,
): Promise<void> {
  if (settings.length === 0) return
  if (!engine.startsWith("Xunit"))
    return writeFile(join(folder, settingsFile), runSettingsXml(settings, { CollectSourceInformation: "false" }))
  const options = xunitOverrides(settings)
  if (Object.keys(options).length === 0) return
  const own = join(folder, `${assemblyName}.xunit.runner.json`)
  const bytes = await readFile(own)
    .catch(() => readFile(join(folder, "xunit.runner.json")))
    .catch(() => Buffer.alloc(0))
  const configured = Object.entries((parse(decodeLeniently(bytes)) ?? {}) as object)
  const overridden = Object.keys(options).map((name) => name.toLowerCase())
  const kept = configured.filter(([name]) => !overridden.includes(name.toLowerCase()))
  // The file may be a link to the one that other runs share.
  await rm(own, { force: true })
  await writeFile(own, JSON.stringify({ ...Object.fromEntries(kept), ...options }))
}

function xunitOverrides(settings: RunSettings): Record<string, unknown> {
  const given = sectionOf(settings, "xUnit").filter(({ name }) => xunitOptions.includes(name))
  const options = given.map((setting) => [
    setting.name.replace(/^./, (first) => first.toLowerCase()),
    jsonValue(textOf(setting).trim()),
  ])
  const isSerial = valueOf(settings, "RunConfiguration", "DisableParallelization")?.toLowerCase() === "true"
  return Object.fromEntries(isSerial ? [...options, ["parallelizeTestCollections", false]] : options) as Record<
    string,
    unknown
  >
}

function jsonValue(text: string): unknown {
  return /^(true|false|-?\d+)$/i.test(text) ? JSON.parse(text.toLowerCase()) : text
}
