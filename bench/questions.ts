import { spawn } from "node:child_process"
import { writeFileSync } from "node:fs"
import { basename } from "node:path"
import { pathToFileURL } from "node:url"
import { createMessageConnection } from "vscode-jsonrpc/node"
import { fsliveCommand, timed } from "./commands.ts"
import { type Daemon, flagsOf, fslive } from "./daemon.ts"
import type { Site } from "./edits.ts"
import { type Plan, warmUps } from "./plan.ts"

type Answers = Readonly<Record<"completions" | "hovers", readonly number[]>>

export type Questions = {
  readonly checks: readonly number[]
  readonly idle: Answers
  readonly busy: Answers | undefined
}

type Bench = { readonly plan: Plan; readonly sites: readonly Site[]; readonly rest: () => Promise<void> }

const inserted = "System.GC."

/** `sites` are those that the stock build is timed on. */
export async function measureQuestions(bench: Bench, daemon: Daemon): Promise<Questions> {
  const { client, place } = daemon
  const { plan, sites, rest } = bench
  const checks: number[] = []
  await fslive(plan, ["check"])
  for (const site of sites) {
    plan.progress(`fslive: check ${checks.length + 1}/${sites.length}, ${basename(site.file)}`)
    await rest()
    const text = plan.editor.edit(site)
    checks.push(await timed(() => (writeFileSync(site.file, text), fslive(plan, ["check", site.file]))))
  }
  plan.editor.restore()
  await fslive(plan, ["check"])
  const idle = await measureAnswers(bench, daemon)
  if (plan.subject.stockTests.length === 0) return { checks: checks.slice(warmUps), idle, busy: undefined }

  const runAll = (): Promise<unknown> => client.call("test", { ...place, independent: true })
  await runAll()
  const done = new AbortController()
  const running = (async (): Promise<void> => {
    while (!done.signal.aborted) await runAll()
  })()
  const busy = await measureAnswers(bench, daemon).finally(() => done.abort())
  await running
  return { checks: checks.slice(warmUps), idle, busy }
}

/** Each request follows an unsaved edit at once, so its time includes checking the file. */
async function measureAnswers({ plan, sites, rest }: Bench, { client, place }: Daemon): Promise<Answers> {
  const { program, args, cwd, env } = fsliveCommand(plan.home, plan.home, ["lsp", ...flagsOf(plan)])
  const server = spawn(program, args, { cwd, env: { ...process.env, ...env }, stdio: ["pipe", "pipe", "ignore"] })
  const connection = createMessageConnection(server.stdout, server.stdin)
  const times = { completions: [] as number[], hovers: [] as number[] }
  let version = 0
  try {
    connection.listen()
    const initializationOptions = { liveTests: false }
    await connection.sendRequest("initialize", { processId: process.pid, capabilities: {}, initializationOptions })
    for (const site of sites) {
      plan.progress(`fslive: completion and hover ${times.hovers.length + 1}/${sites.length}, ${basename(site.file)}`)
      const [textDocument, text] = [{ uri: pathToFileURL(site.file).href }, plan.editor.edit(site)]
      // The first edit at a site may change a function's arity, and its compile is not to overlap with a timed request.
      await client.call("checkUnsaved", { ...place, buffers: [{ file: site.file, text }] }).catch(() => {})
      await connection.sendNotification("textDocument/didOpen", {
        textDocument: { ...textDocument, languageId: "fsharp", version, text },
      })
      const editAndAsk = async (method: string, offset: number): Promise<number> => {
        await rest()
        const edited = plan.editor.edit(site)
        const position = {
          line: site.index,
          character: (edited.split("\n")[site.index] ?? "").indexOf(inserted) + offset,
        }
        return timed(async () => {
          const change = { textDocument: { ...textDocument, version: ++version }, contentChanges: [{ text: edited }] }
          await connection.sendNotification("textDocument/didChange", change)
          const answer = await connection.sendRequest(`textDocument/${method}`, { textDocument, position })
          if (!JSON.stringify(answer).includes("KeepAlive")) throw new Error(`The ${method} in ${site.file} is wrong.`)
        })
      }
      times.completions.push(await editAndAsk("completion", inserted.length))
      times.hovers.push(await editAndAsk("hover", inserted.length + 1))
      plan.editor.undo(site)
      await rest()
      await connection.sendNotification("textDocument/didClose", { textDocument })
    }
  } finally {
    connection.dispose()
    server.kill()
  }
  return { completions: times.completions.slice(warmUps), hovers: times.hovers.slice(warmUps) }
}
