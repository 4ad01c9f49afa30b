import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { createMessageConnection } from "vscode-jsonrpc/node"
import { TextDocument } from "vscode-languageserver-textdocument"
import { type Cli, withoutStandbys } from "../support/cli.ts"
import { afterFile, repository } from "../support/folders.ts"
import { find } from "./garden.ts"

const modern = {
  hover: { contentFormat: ["markdown"] },
  completion: { completionItem: { documentationFormat: ["markdown"] } },
  documentSymbol: { hierarchicalDocumentSymbolSupport: true },
  signatureHelp: { signatureInformation: { parameterInformation: { labelOffsetSupport: true } } },
  rename: { prepareSupport: true },
  codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: ["quickfix"] } } },
}

/** An editor that talks to a real `fslive lsp`. Files are named from the root. */
export async function startEditor(
  cli: Cli,
  root: string,
  args: string[] = [],
  abilities: object = modern,
  experimental?: object,
) {
  const server = spawn(process.execPath, [join(repository, "bin/fslive.js"), "lsp", "--stdio", ...args], {
    cwd: root,
    env: { ...process.env, ...withoutStandbys, FSLIVE_HOME: cli.home },
  })
  afterFile(() => server.kill())
  const connection = createMessageConnection(server.stdout, server.stdin)
  const problems = new Map<string, any[]>()
  const messages: string[] = []
  const texts = new Map<string, TextDocument>()
  let wake = () => {}
  connection.onNotification("textDocument/publishDiagnostics", ({ uri, diagnostics }) => {
    problems.set(uri, diagnostics)
    wake()
  })
  connection.onNotification("window/showMessage", ({ message }) => void messages.push(message))
  connection.onRequest("workspace/codeLens/refresh", () => wake())
  connection.listen()
  const { capabilities } = await connection.sendRequest<any>("initialize", {
    processId: process.pid,
    rootUri: pathToFileURL(root).href,
    capabilities: { textDocument: abilities, workspace: { codeLens: { refreshSupport: true } }, experimental },
  })
  await connection.sendNotification("initialized", {})

  const uriOf = (file: string) => pathToFileURL(join(root, file)).href
  const textOf = (file: string) => texts.get(uriOf(file))?.getText() ?? readFileSync(join(root, file), "utf8")
  const request = (method: string, file: string, more = {}) =>
    connection.sendRequest<any>(`textDocument/${method}`, { textDocument: { uri: uriOf(file) }, ...more })

  function positionOf(file: string, marked: string) {
    const { line, column } = find(textOf(file), marked)
    return { line: line - 1, character: column - 1 }
  }

  async function apply(file: string, edits: { range: any; newText: string }[]) {
    const document = texts.get(uriOf(file))!
    const contentChanges = edits
      .toSorted((a, b) => document.offsetAt(b.range.start) - document.offsetAt(a.range.start))
      .map(({ range, newText }) => ({ range, text: newText }))
    const { uri, version } = TextDocument.update(document, contentChanges, document.version + 1)
    await connection.sendNotification("textDocument/didChange", { textDocument: { uri, version }, contentChanges })
  }

  return {
    capabilities,
    connection,
    messages,
    uriOf,
    textOf,
    request,
    positionOf,
    apply,
    requestAt: (method: string, file: string, marked: string, more = {}) =>
      request(method, file, { position: positionOf(file, marked), ...more }),
    problemsIn: (file: string) => problems.get(uriOf(file)) ?? [],
    lenses: async (file: string) => (await request("codeLens", file)).map(({ command }: any) => command.title).join(),

    open(file: string, text = textOf(file)) {
      const textDocument = { uri: uriOf(file), languageId: "fsharp", version: 1, text }
      texts.set(textDocument.uri, TextDocument.create(textDocument.uri, "fsharp", 1, text))
      return connection.sendNotification("textDocument/didOpen", { textDocument })
    },

    close(file: string) {
      texts.delete(uriOf(file))
      return connection.sendNotification("textDocument/didClose", { textDocument: { uri: uriOf(file) } })
    },

    replace(file: string, old: string, newText: string) {
      const [document, start] = [texts.get(uriOf(file))!, textOf(file).indexOf(old)]
      if (start < 0) throw new Error(`${file} has no ${old}`)
      return apply(file, [
        { range: { start: document.positionAt(start), end: document.positionAt(start + old.length) }, newText },
      ])
    },

    /** Looks again each time that the server has news. */
    async until(holds: () => unknown) {
      for (;;) {
        const news = new Promise<void>((resolve) => (wake = resolve))
        if (await holds()) return
        await news
      }
    },

    async exit() {
      await connection.sendRequest("shutdown")
      await connection.sendNotification("exit")
      return (await once(server, "exit"))[0]
    },
  }
}
