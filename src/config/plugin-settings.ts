import { z } from "zod"

const text = z.string().min(1).max(10_000)
const commandLine = z.string().max(100_000)
const args = z.union([commandLine, z.array(commandLine).max(1000)])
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
    command: text.optional().describe("The program. Default: dotnet."),
    args: args
      .optional()
      .describe("Its arguments, as a list, or a line in which double quotes group words. Default: build."),
    buildTemplate: holding("{projects}", "{project}")
      .optional()
      .describe("The whole command line for a later build, with `{projects}` or `{project}` for the changed ones."),
    timeoutSec: limit,
  })
  const testProject = object({
    project: text.describe("The test project's name or path."),
    command: text.default("dotnet").describe("The runner's program."),
    args: args.optional().describe("Its arguments, as a list or a line. Default: `test` on the project."),
    group: text.default("default").describe("`fslive plugin tests run GROUP` runs a group in full."),
    environment: z.record(text, commandLine).default({}).describe("Variables for the runner."),
    filterTemplate: holding("{classes}")
      .optional()
      .describe("More arguments, with `{classes}` for the affected test classes."),
    classJoin: commandLine.default(" ").describe("What stands between two classes."),
    timeoutSec: limit,
  })
  const fileCommand = object({
    name: text
      .optional()
      .describe("For `fslive status` and `fslive plugin NAME run`. Default: `command:` and then the pattern."),
    pattern: text.optional().describe("The files that set it off, as a line of .gitignore, such as `*.sql`."),
    afterTests: z
      .union([z.boolean(), z.array(text)])
      .optional()
      .describe("True runs it after any test run, and a list of projects after a run of all of them."),
    command: text.default("echo").describe("The program."),
    args: args
      .default([])
      .describe(
        "Its arguments, as a list or a line. `{files}` is the changed files, up to 100 a run. With `{file}` it runs once for each.",
      ),
    timeoutSec: limit,
  }).refine(({ pattern, afterTests }) => pattern ?? afterTests, "must be a command with a pattern or afterTests")
  const plugin = object({
    use: text.describe("A file, starting with ./ or ../, or an npm package."),
    options: z.unknown().optional().describe("Given to the plugin's function."),
    timeoutSec: timeoutSec
      .optional()
      .describe("Seconds that the plugin's own code may take for one event. Default: 10."),
  })

  return {
    build: z
      .union([z.boolean(), build, z.array(build).max(100)])
      .optional()
      .describe("The command that raises BuildCompleted in place of fslive's own compile. false: nothing does."),
    format: z
      .literal([true, false, "check", "auto", "off"])
      .optional()
      .describe('Fantomas. true or "auto" formats on save, and "check" only reports. Default: off.'),
    lint: z.boolean().optional().describe("FSharpLint, with fsharplint.json. Default: off."),
    analyzers: object({
      paths: z.array(text).max(1000).default([]).describe("Folders of F# Analyzers SDK assemblies."),
      failOnSeverity: z
        .enum(["error", "warning", "info", "hint"])
        .optional()
        .describe("Findings from here up are errors. Default: error."),
    })
      .optional()
      .describe("F# Analyzers SDK assemblies to run on each project that changed."),
    tests: object({
      beforeRun: text.optional().describe("A shell command that runs first."),
      projects: z.array(testProject).max(1000).default([]).describe("One runner for each."),
    })
      .optional()
      .describe("Test runners of your own, which get fslive's selection."),
    coverage: object({
      directory: text.optional().describe("A folder of Cobertura reports. Default: fslive's own coverage."),
      thresholdsFile: text.optional().describe('Least percentages, as { "Project": { "line": 85, "branch": 70 } }.'),
      afterCheck: text.optional().describe("A shell command that runs afterwards."),
    })
      .optional()
      .describe("A gate on line and branch coverage."),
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
      .describe(
        'Where plugins\' results are kept. "file", the default, outlasts the daemon, as does "jj". "memory" does not, and "none" or false is off.',
      ),
    timeoutSec: timeoutSec.optional().describe("The time limit of commands that have none. Default: 600."),
  }
}
