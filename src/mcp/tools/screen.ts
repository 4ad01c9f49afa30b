import { homedir } from "node:os"
import { basename } from "node:path"
import { formatDiagnostic, isError } from "../../base/severity.ts"
import type { OutputOf } from "../../operations/index.ts"
import { defineTool } from "../tool.ts"

type Overview = OutputOf<"overview">

const shownSubmissions = 5
const shownOutputLines = 10

export const screenTool = defineTool({
  name: "get_elm_state",
  description: "All at a glance, as text: the daemon, sessions, tests, problems, apps and recent output.",
  input: {},
  isReadOnly: true,
  run: async (_input, { ask, place, current }) => {
    const session = await current()
    const where = await place().catch(() => undefined)
    const [overview, daemon, history] = await Promise.all([
      where && ask("overview", where),
      ask("status", {}),
      session === undefined
        ? undefined
        : ask("session-history", { directory: homedir(), session, limit: shownSubmissions }),
    ])
    const regions = {
      status: [`fslive ${daemon.version} at ${daemon.url}, pid ${daemon.pid}`, workspaceLine(overview)],
      sessions: daemon.sessions.map(
        ({ id, name, state, target }) =>
          `${id === session ? "*" : " "} ${[id, name, state, target ?? "no project"].filter(Boolean).join(" ")}`,
      ),
      tests: testLines(overview?.tests ?? null),
      problems: problemLines(overview?.diagnostics ?? []),
      apps: overview ? appLines(overview) : [],
      output: (history?.entries ?? []).flatMap(({ code, outcome, output }) => [
        `> ${code.trim()}`,
        output || `(${outcome})`,
      ]),
    }
    const filled = Object.entries(regions).map(([name, lines]) => [name, lines.length > 0 ? lines : ["none"]] as const)
    return { ...Object.fromEntries(filled), notices: history?.notices }
  },
  render: (regions) =>
    Object.entries(regions)
      .map(([name, lines]) => [`== ${name} ==`, ...(lines as string[])].join("\n"))
      .join("\n\n"),
})

function workspaceLine(overview: Overview | undefined): string {
  if (!overview?.workspace) return "No project"
  const { workspace, generation, diagnostics } = overview
  if (generation === null) return `${workspace}: not compiled yet`
  return `${workspace}: generation ${generation}, ${diagnostics.some(isError) ? "has errors" : "compiles"}`
}

function testLines(verdict: Overview["tests"]): string[] {
  if (!verdict) return ["not run yet"]
  const counts = Object.entries(verdict.counts).map(([outcome, count]) => `${count} ${outcome}`)
  const colour = verdict.isCurrent ? (verdict.ok ? "green" : "red") : "stale, as files have changed since"
  const failures = verdict.failures.map(({ name, message = "" }) => `FAILED ${name}: ${message.replace(/\s+/g, " ")}`)
  return [`${colour}: ${counts.join(", ")}`, ...failures]
}

function problemLines(diagnostics: Overview["diagnostics"]): string[] {
  return [...diagnostics.filter(isError), ...diagnostics.filter((one) => !isError(one))].map(formatDiagnostic)
}

function appLines({ apps, hostedApps }: Overview): string[] {
  const running = apps.map(({ id, project, pid, lastReload }) => {
    const urls = hostedApps.find((one) => one.id === id)?.urls ?? []
    const reload = lastReload ? [`last save: ${lastReload.outcome}`] : []
    return [`${id} ${basename(project)} running`, `pid ${pid}`, ...urls, ...reload].join(", ")
  })
  const exited = hostedApps.flatMap(({ id, project, exitCode }) =>
    exitCode === null ? [] : `${id} ${basename(project)} exited with ${exitCode}`,
  )
  const output = hostedApps.flatMap(({ id, output: text }) =>
    text
      .split(/\r?\n/)
      .filter(Boolean)
      .slice(-shownOutputLines)
      .map((line) => `${id} | ${line}`),
  )
  return [...running, ...exited, ...output]
}
