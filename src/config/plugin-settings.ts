import { z } from "zod"

const text = z.string().min(1).max(10_000)
const commandLine = z.string().max(100_000)
const args = z
  .union([commandLine, z.array(commandLine).max(1000)])
  .describe("A list, or a line in which double quotes group words. No shell reads it.")
const timeoutSec = z.number().positive().max(86_400)
const limit = timeoutSec.optional().describe("Seconds after which the command and all that it started are ended.")

function holding(...placeholders: readonly string[]): z.ZodString {
  const holds = (template: string): boolean => placeholders.some((one) => template.includes(one))
  return text.refine(holds, `must be a template with ${placeholders.join(" or ")}`)
}

/** The keys that switch plugins on. `object` decides what an unknown key means. */
// oxlint-disable-next-line typescript/explicit-module-boundary-types
export function pluginSettingsOf(object: typeof z.strictObject) {
  const build = object({
    command: text.optional().describe("Default: dotnet."),
    args: args.optional(),
    buildTemplate: holding("{projects}", "{project}").optional().describe("The command line for changed projects."),
    timeoutSec: limit,
  })
  const testProject = object({
    project: text.describe("The test project's name."),
    command: text.default("dotnet"),
    args: args.optional(),
    group: text.default("default").describe("For fslive plugin tests run GROUP."),
    environment: z.record(text, commandLine).default({}),
    filterTemplate: holding("{classes}").optional().describe("Arguments that choose the affected test classes."),
    classJoin: commandLine.default(" ").describe("What stands between two classes."),
    timeoutSec: limit,
  })
  const fileCommand = object({
    name: text.optional().describe("In fslive status."),
    pattern: text.optional().describe("As a line of .gitignore, such as *.sql."),
    afterTests: z
      .union([z.boolean(), z.array(text)])
      .optional()
      .describe("Run after any test run, or after one of all these projects."),
    command: text.default("echo"),
    args: args.default([]).describe("{files} is the changed files. With {file}, the command runs once for each."),
    timeoutSec: limit,
  }).refine(({ pattern, afterTests }) => pattern ?? afterTests, "must be a command with a pattern or afterTests")
  const plugin = object({
    use: text.describe("A file, starting with ./ or ../, or an npm package."),
    options: z.unknown().optional().describe("Given to the plugin's function."),
    timeoutSec: timeoutSec.optional().describe("Seconds that the plugin's own code may take for one event."),
  })

  return {
    build: z
      .union([z.boolean(), build, z.array(build).max(100)])
      .optional()
      .describe("The command that raises BuildCompleted in place of fslive's own compile. false: nothing does."),
    format: z
      .literal([true, false, "check", "auto", "off"])
      .optional()
      .describe('Fantomas. true formats on save, and "check" only reports.'),
    lint: z.boolean().optional().describe("FSharpLint, with fsharplint.json."),
    analyzers: object({
      paths: z.array(text).max(1000).default([]).describe("Folders of F# Analyzers SDK assemblies."),
      failOnSeverity: z
        .enum(["error", "warning", "info", "hint"])
        .optional()
        .describe("Findings from here up are errors."),
    }).optional(),
    tests: object({
      beforeRun: text.optional().describe("A shell command that runs first."),
      projects: z.array(testProject).max(1000).default([]),
    })
      .optional()
      .describe("Test runners of your own, which get fslive's selection."),
    coverage: object({
      directory: text.optional().describe("A folder of Cobertura reports. Default: fslive's own coverage."),
      thresholdsFile: text.optional().describe('Least percentages, as { "Project": { "line": 85, "branch": 70 } }.'),
      afterCheck: text.optional().describe("A shell command that runs afterwards."),
    }).optional(),
    fileCommands: z.array(fileCommand).max(100).optional().describe("Commands that run when matching files change."),
    plugins: z
      .array(z.union([text, plugin]))
      .max(32)
      .optional()
      .describe("Plugins of your own: files, starting with ./ or ../, and npm packages."),
    exclude: z.array(text).max(1000).optional().describe("Files that no plugin hears of, as lines of .gitignore."),
    cache: z
      .literal([true, false, "none", "memory", "file", "jj"])
      .optional()
      .describe('Where results are kept. Default: "file".'),
    timeoutSec: timeoutSec.optional().describe("The time limit of commands that have none. Default: 600."),
  }
}
