import { readFileSync } from "node:fs"
import type { Cli } from "./cli.ts"

/** Calls operations over HTTP, which spares starting a command for each. It starts the daemon when there is none. */
export function operationsOf(cli: Cli, directory: string) {
  let daemon: { url: string; tokenFile: string } | undefined
  const post = (name: string, input: object) =>
    fetch(`${daemon!.url}/api/${name}`, {
      method: "POST",
      headers: {
        Authorization: `Bearer ${readFileSync(daemon!.tokenFile, "utf8").trim()}`,
        "Content-Type": "application/json",
      },
      body: JSON.stringify({ directory, ...input }),
    })

  return async <T = any>(name: string, input: object = {}): Promise<T> => {
    let response = await Promise.resolve()
      .then(() => daemon && post(name, input))
      .catch(() => undefined)
    if (!response) {
      await cli.run(["check"], { cwd: directory })
      daemon = (await cli.json(["status"])).value
      response = await post(name, input)
    }
    if (!response.ok) throw new Error(await response.text())
    return (await response.json()) as T
  }
}
