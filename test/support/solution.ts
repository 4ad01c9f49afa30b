import { type Files, temporaryFolder } from "./folders.ts"

export type ProjectShape = {
  /** In compile order. */
  sources: string[]
  /** Paths of other projects, relative to this one. */
  references?: string[]
  /** Versions by name. */
  packages?: Record<string, string>
  properties?: Record<string, string>
  sdk?: string
}

export const xunitPackages = {
  "Microsoft.NET.Test.Sdk": "18.0.1",
  xunit: "2.9.3",
  "xunit.runner.visualstudio": "3.1.5",
}

/** What PublishAot sets for a Debug run too, without its download of the native compiler. */
export const aheadOfTime = {
  StartupHookSupport: "false",
  EventSourceSupport: "false",
  DynamicCodeSupport: "false",
  JsonSerializerIsReflectionEnabledByDefault: "false",
}

/** The text of an .fsproj. */
export function projectFile({ sources, references = [], packages = {}, properties, sdk }: ProjectShape) {
  return [
    `<Project Sdk="${sdk ?? "Microsoft.NET.Sdk"}">`,
    "  <PropertyGroup>",
    ...Object.entries({ TargetFramework: "net10.0", NuGetAudit: "false", ...properties }).map(
      ([name, value]) => `    <${name}>${value}</${name}>`,
    ),
    "  </PropertyGroup>",
    "  <ItemGroup>",
    ...sources.map((path) => `    <Compile Include="${path}" />`),
    ...references.map((path) => `    <ProjectReference Include="${path}" />`),
    ...Object.entries(packages).map(
      ([name, version]) => `    <PackageReference Include="${name}" Version="${version}" />`,
    ),
    "  </ItemGroup>",
    "</Project>\n",
  ].join("\n")
}

/** A temporary folder with these files, and an All.slnx that lists the projects among them. */
export function temporarySolution(files: Files) {
  const projects = Object.keys(files).filter((path) => /\.[fc]sproj$/.test(path))
  const entries = projects.map((path) => `  <Project Path="${path}" />\n`).join("")
  return temporaryFolder({ "All.slnx": `<Solution>\n${entries}</Solution>\n`, ...files })
}
