import { readFileSync } from "node:fs"
import { Agent, request } from "node:http"
import { text } from "node:stream/consumers"
import type { InputOf, OperationName, OutputOf } from "../../src/operations/index.ts"

export type Api = <Name extends OperationName>(name: Name, input: InputOf<Name>) => Promise<OutputOf<Name>>

/** Calls operations over the daemon's port, on one connection that stays open. */
export function apiOf({ url, tokenFile }: OutputOf<"status">): Api {
  const headers = { Authorization: `Bearer ${readFileSync(tokenFile, "utf8")}`, "Content-Type": "application/json" }
  const agent = new Agent({ keepAlive: true })
  return (name, input) =>
    new Promise((resolve, reject) => {
      request(`${url}/api/${name}`, { method: "POST", headers, agent }, (response) => {
        const answer = (body: string): void =>
          response.statusCode === 200 ? resolve(JSON.parse(body) as never) : reject(new Error(`${name}: ${body}`))
        text(response).then(answer, reject)
      })
        .on("error", reject)
        .end(JSON.stringify(input))
    })
}
