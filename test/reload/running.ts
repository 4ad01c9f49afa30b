import type { Cli, RunOptions } from "../support/cli.ts"

/** `fslive run --json`, whose reload events arrive on stderr. */
export function runApp(cli: Cli, args: string[] = [], options?: RunOptions) {
  const running = cli.start(["run", "--json", ...args], options)

  async function nextReload() {
    const text = await running.waitFor(/^\{"type":"reload".*\n/m, "stderr")
    return JSON.parse(text.slice(text.lastIndexOf('{"type":"reload"')))
  }

  /** For an app that answers each line with one between <<< and >>>. */
  async function ask(line: string) {
    running.process.stdin.write(`${line}\n`)
    return /<<<(.*)>>>/s.exec(await running.waitFor(">>>"))![1]!
  }

  return { ...running, nextReload, ask }
}
