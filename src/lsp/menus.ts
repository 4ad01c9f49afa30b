// Lists for an editor's picker. Each choice carries the command that acts on it.
import { client, type Commands, type Context, refusal } from "./command.ts"
import { oneLine } from "./one-line.ts"
import type { Choice } from "./protocol.ts"
import { demand } from "./requests.ts"
import { scopeClient } from "./scopes.ts"
import { sessionsOf } from "./session-commands.ts"

const longestHistory = 200

const policies = {
  every: "As you type",
  save: "On a save",
  demand: "When you ask",
  disabled: "Only when you ask for the test itself",
  default: "As fslive.json says",
}

const holdings = {
  workspace: "with the workspace's projects",
  project: "with this file's project, be it a test project",
  nothing: "with no project",
} as const

const menus: Readonly<Record<string, (context: Context, name?: string) => Promise<Choice[]> | Choice[]>> = {
  async sessions(context) {
    const open = (await sessionsOf(context)).map(({ id, label, detail, isCurrent }) => ({
      label: isCurrent ? `${label} (current)` : label,
      detail,
      command: "fslive.switchSession",
      target: { session: id },
    }))
    return [...open, ...newSessions()]
  },

  newSession: (_context, name) => newSessions(name),

  async history({ place, token }) {
    const { entries } = await demand("session-history", { ...place, client, limit: longestHistory }, token)
    return entries
      .filter((entry) => entry.client !== scopeClient)
      .toReversed()
      .map(({ id, code, outcome, output }) => ({
        label: oneLine(code),
        detail: `${outcome} · ${oneLine(output)}`,
        command: "fslive.replay",
        target: { submission: id },
      }))
  },

  async policies({ place, token }) {
    return Object.entries((await demand("testPolicy", place, token)).policies).map(([category, now]) => ({
      label: category,
      detail: now,
      choices: Object.entries(policies).map(([policy, detail]) => ({
        label: policy,
        detail,
        command: "fslive.policy",
        target: { category, policy },
      })),
    }))
  },
}

export const menuCommands: Commands = {
  async "fslive.menu"({ menu = "", name }, context) {
    const list = Object.hasOwn(menus, menu) && menus[menu]
    if (!list) throw refusal(`There is no menu "${menu}". These exist: ${Object.keys(menus).join(", ")}.`)
    const answer = await list(context, name)
    return { answer, ok: true, message: answer.length > 0 ? "" : "Nothing has been evaluated in this session." }
  },
}

function newSessions(name?: string): Choice[] {
  return (Object.keys(holdings) as (keyof typeof holdings)[]).map((holds) => ({
    label: "New session",
    detail: holdings[holds],
    command: "fslive.newSession",
    target: { holds, ...(name && { name }) },
  }))
}
