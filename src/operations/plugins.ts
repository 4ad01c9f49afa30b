import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { pluginsStatus } from "../plugins/status.ts"
import { testClass } from "../testing/classes.ts"
import { defineOperation, place } from "./define.ts"
import { withProgress } from "./progress.ts"

const problems = defineOperation({
  name: "problems",
  summary: "What the workspace's plugins have reported so far. It waits for nothing.",
  input: place,
  output: z.object({ diagnostics: z.array(diagnostic) }),
  run: async (input, call) => ({ diagnostics: call.plugins.of(await call.workspaces.require(input)).ledger.all() }),
})

const plugins = defineOperation({
  name: "plugins",
  summary: "The workspace's plugins, with their states and commands, once they have loaded.",
  input: place,
  output: pluginsStatus,
  run: async (input, call) => {
    const own = call.plugins.of(await call.workspaces.require(input))
    await own.loaded()
    return own.status
  },
})

const pluginCommand = defineOperation({
  name: "pluginCommand",
  summary: "Run a plugin's command, after the plugin has caught up with the files.",
  input: place.extend({
    plugin: z.string().min(1).max(10_000).describe("The plugin's name."),
    command: z.string().min(1).max(1000).describe("One of its commands."),
    args: z.array(z.string()).max(1000).default([]).describe("For the command."),
  }),
  output: z.object({ ok: z.boolean(), text: z.string(), data: z.unknown().optional() }),
  run: async ({ plugin, command, args, ...input }, call) => {
    const workspace = await call.workspaces.require(input)
    return withProgress(workspace, call, () => call.plugins.of(workspace).command(plugin, command, args, call.signal))
  },
})

const testClasses = defineOperation({
  name: "testClasses",
  summary: "For another test runner: a project's test classes, each with a stamp that changes when an edit affects it.",
  input: place.extend({
    project: z.string().min(1).max(10_000).describe("The test project's name."),
    mayRun: z
      .boolean()
      .default(true)
      .describe("Whether to run first what a save would. Only a test that has run is known to be unaffected."),
  }),
  output: z.object({ classes: z.array(testClass) }),
  run: async ({ project, mayRun, ...input }, call) => ({
    classes: await call.testing.classes(await call.workspaces.require(input), project, mayRun, call.signal),
  }),
})

export const pluginOperations = [problems, plugins, pluginCommand, testClasses] as const
