const adapters = "^src/(cli|client|http|lsp|mcp|ui)/"
const pluginApi = "^src/plugins/api\\.ts$"
const atRunTime = { dependencyTypesNot: ["type-only"] }

export default {
  forbidden: [
    {
      name: "no-cycles",
      severity: "error",
      from: {},
      to: { circular: true, viaOnly: atRunTime },
    },
    {
      name: "adapters-see-only-operations",
      severity: "error",
      from: { path: adapters, pathNot: "^src/(client|lsp)/" },
      to: {
        path: "^src/",
        pathNot: ["^src/($1|operations|base)/", "^src/mcp/stdio\\.ts$", "^src/ui/(core/|terminal/main)"],
      },
    },
    {
      name: "mcp-reaches-operations-only-by-calling-them",
      comment: "The same tools run in the daemon and in fslive mcp, which must not hold the daemon's code.",
      severity: "error",
      from: { path: "^src/mcp/" },
      to: { path: "^src/operations/", ...atRunTime },
    },
    {
      name: "the-ui-core-runs-anywhere",
      comment: "The terminal, the browser and MCP share it. It reaches operations only by calling them.",
      severity: "error",
      from: { path: "^src/ui/core/" },
      to: {
        pathNot: ["^src/ui/core/", "^src/base/(errors|keywords|lists|outcomes|severity|stack-trace|text)\\.ts$"],
        ...atRunTime,
      },
    },
    {
      name: "only-mcp-knows-its-sdk",
      severity: "error",
      from: { pathNot: "^src/mcp/" },
      to: { path: "node_modules/@modelcontextprotocol/" },
    },
    {
      name: "clients-call-as-the-command-line-does",
      severity: "error",
      from: { path: "^src/(client|lsp)/" },
      to: { path: "^src/", pathNot: ["^src/($1|operations|base)/", "^src/cli/(client|print)\\.ts$", pluginApi] },
    },
    {
      name: "only-the-daemon-wires-adapters",
      severity: "error",
      from: { pathNot: [adapters, "^src/daemon/"] },
      to: { path: [adapters, "^src/daemon/"] },
    },
    {
      name: "the-core-does-not-know-operations",
      severity: "error",
      from: { pathNot: [adapters, "^src/(daemon|operations)/", pluginApi] },
      to: { path: "^src/operations/" },
    },
    {
      name: "plugins-run-outside-the-daemon",
      severity: "error",
      from: { pathNot: "^src/plugins/(host|built-in)/" },
      to: { path: "^src/plugins/(host|built-in)/" },
    },
    {
      name: "base-stands-alone",
      severity: "error",
      from: { path: "^src/base/" },
      to: { path: "^src/", pathNot: "^src/base/" },
    },
    {
      name: "the-command-line-starts-quickly",
      comment: "Each command pays for what it loads. Import operations and schemas as types only.",
      severity: "error",
      from: { path: ["^src/(cli|client)/", pluginApi] },
      to: {
        path: ["^src/(operations|mcp|ui)/", "^src/base/diagnostic", "node_modules/"],
        pathNot: "/commander/",
        ...atRunTime,
      },
    },
    {
      name: "base-needs-no-library",
      comment: "The command line loads these files.",
      severity: "error",
      from: { path: "^src/base/", pathNot: "^src/base/diagnostic" },
      to: { path: ["^src/base/diagnostic", "node_modules/"], ...atRunTime },
    },
    {
      name: "children-start-in-one-place",
      comment: "spawnOwned sees to it that no child outlives the daemon.",
      severity: "error",
      from: { pathNot: "^src/(processes/spawn|cli/lifecycle|cli/app-process|cli/ui-browser)\\.ts$" },
      to: { path: "^(node:)?child_process$", ...atRunTime },
    },
    {
      name: "only-installed-packages",
      comment: "An installed package may have to bundle itself, without the development dependencies.",
      severity: "error",
      from: {},
      to: { dependencyTypes: ["npm-dev", "npm-no-pkg", "unknown"], ...atRunTime },
    },
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
}
