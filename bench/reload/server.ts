import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { Agent, get } from "node:http"
import { type AddressInfo, createServer } from "node:net"
import { text } from "node:stream/consumers"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../../src/base/errors.ts"
import { type Command, type Commands, timed } from "../commands.ts"
import type { Save } from "./web-apps.ts"

const patienceMs = 300_000
const agent = new Agent({ keepAlive: true })

/** A web app under `fslive run` or `dotnet watch run`, seen only through its responses. */
export class Server {
  readonly #url: string
  #failure: Error | undefined

  static async start(commands: Commands, command: Command, firstRoute = "/"): Promise<Server> {
    const url = `http://127.0.0.1:${await freePort()}`
    const env = { ...command.env, ASPNETCORE_URLS: url, Logging__LogLevel__Default: "Warning" }
    const server = new Server(url, commands.run({ ...command, env }, []))
    await server.#until(firstRoute, "")
    return server
  }

  private constructor(url: string, ended: Promise<unknown>) {
    this.#url = url
    ended.catch((error: Error) => (this.#failure = error))
  }

  /** From the write until the first response that shows it. */
  time(save: Save): Promise<number> {
    return timed(() => (writeFileSync(save.file, save.text), this.#until(save.route, save.mark)))
  }

  async #until(route: string, mark: string): Promise<void> {
    const start = performance.now()
    while (!(await bodyOf(this.#url + route))?.includes(mark)) {
      const waited = performance.now() - start
      if (this.#failure) throw this.#failure
      if (waited > patienceMs) throw new FsliveError("unavailable", `${route} never showed "${mark}".`)
      // Polling takes processor time from what is measured, so it slows down as the wait grows.
      await delay(Math.max(3, waited / 100))
    }
  }
}

function bodyOf(url: string): Promise<string | undefined> {
  return new Promise<string | undefined>((resolve, reject) => {
    get(url, { agent, signal: AbortSignal.timeout(10_000) }, (response) => {
      text(response).then((body) => resolve(response.statusCode === 200 ? body : undefined), reject)
    }).on("error", reject)
  }).catch(() => undefined)
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, "127.0.0.1")
  await once(listener, "listening")
  const { port } = listener.address() as AddressInfo
  await once(listener.close(), "close")
  return port
}
