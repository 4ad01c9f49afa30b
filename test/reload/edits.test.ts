// Each edit is patched into one process, which must then answer as a fresh run of the same source does.
import fc from "fast-check"
import { beforeAll, beforeEach, describe, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { operationsOf } from "../support/operations.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"
import { earlier, edits, version } from "./edits.ts"
import { effect, runApp } from "./running.ts"

// In one file, all the modules would be compiled for each edit, which would be most of this test's time.
const fileOf = (index: number) => `Edits${Math.floor(index / 10)}`
const nameOf = (index: number) => `${fileOf(index)}+E${index}`
const files = [...new Set(edits.map((_, index) => fileOf(index)))]

const program = `open System

// Each file's initialiser has run before its first edit.
for file in [ ${files.map((file) => `"${file}"`).join("; ")} ] do
    Type.GetType($"{file}, Lib").GetProperty("started").GetValue null |> ignore

let answer (name: string) =
    let probeIn (holder: string) = Type.GetType holder |> Option.ofObj |> Option.bind (_.GetMethod("probe") >> Option.ofObj)
    match probeIn $"Uses+{name.Split('+')[1]}" |> Option.orElse (probeIn $"{name}, Lib") with
    | Some probe -> try sprintf "%A" (probe.Invoke(null, null)) with error -> $"threw {error.GetBaseException()}"
    | None -> string (IO.FileInfo(Reflection.Assembly.Load("Lib").Location).OpenRead().Length)

for line in Seq.initInfinite (fun _ -> Console.ReadLine()) |> Seq.takeWhile (isNull >> not) do
    printfn "<<<%s>>>" (answer line)
`

const padding = (index: number) => `module Padding${index} =
    type Colour = Red = 0 | Green = 1
    type Item = { Name: string; Price: decimal; Tags: string list }
    type Event = Added of Item | Removed of string | Priced of string * decimal | Cleared
    let table = [| ${index}; 2; 3; 4; 5; 6; 7 |]
    let total (items: Item list) = items |> List.filter (fun item -> item.Price > 0m) |> List.sumBy (fun item -> item.Price)
`

function sources(edited: ReadonlySet<number>) {
  const moduleOf = (index: number, part: "lib" | "app") => {
    const code = edits[index]![part]
    const opening = part === "app" ? `open ${fileOf(index)}.E${index}\n` : ""
    return code ? `module E${index} =\n${(opening + version(code, edited.has(index))).replace(/^/gm, "    ")}\n\n` : ""
  }
  const texts: Record<string, string> = { "App/Uses.fs": "module Uses\n\n" }
  for (const index of edits.keys()) {
    const path = `Lib/${fileOf(index)}.fs`
    texts[path] = (texts[path] ?? `module ${fileOf(index)}\n\nlet started = string 0\n\n`) + moduleOf(index, "lib")
    texts["App/Uses.fs"] += moduleOf(index, "app")
  }
  return texts
}

// A save of the large assembly takes seconds, so it gets the edits that its long tables bear on, and a share of the rest.
const share = process.env.FSLIVE_TEST_ALL_EDITS ? 1 : 4
const large = { size: "an assembly of over 1 MB", paddings: 120, leastBytes: 1 << 20, seed: 2, every: share }

describe.each([
  { size: "a small assembly", paddings: 0, leastBytes: 0, seed: 1, every: 1 },
  ...(runsLongTests ? [large] : []),
])("in $size", ({ paddings, leastBytes, seed, every }) => {
  const all = new Set(edits.keys())
  const root = temporarySolution({
    "Lib/Lib.fsproj": projectFile({ sources: ["Padding", "Earlier", ...files].map((file) => `${file}.fs`) }),
    "Lib/Earlier.fs": earlier,
    "Lib/Padding.fs": `namespace Padding\n\n${Array.from({ length: paddings }, (_, index) => padding(index)).join("\n")}`,
    "App/App.fsproj": projectFile({
      sources: ["Uses.fs", "Program.fs"],
      references: ["../Lib/Lib.fsproj"],
      properties: { OutputType: "Exe" },
    }),
    "App/Program.fs": program,
    ...sources(all),
  })
  const cli = createCli({ cwd: root })
  const call = operationsOf(cli, root)
  const fresh = { before: [] as string[], after: [] as string[] }
  const edited = new Set<number>()
  let app: ReturnType<typeof runApp>

  async function freshAnswers(of: ReadonlySet<number>) {
    writeFiles(root, sources(of))
    const { stdout, stderr } = await cli.run(["run"], { stdin: edits.map((_, index) => `${nameOf(index)}\n`).join("") })
    const answers = Array.from(stdout.matchAll(/<<<(.*?)>>>/gs), ([, answer]) => answer!)
    expect(answers, stderr).toHaveLength(edits.length)
    expect(answers.filter((answer) => answer.startsWith("threw"))).toEqual([])
    return answers
  }

  async function toggle(index: number) {
    const before = sources(edited)
    if (!edited.delete(index)) edited.add(index)
    const changed = Object.entries(sources(edited)).filter(([path, text]) => before[path] !== text)
    writeFiles(root, Object.fromEntries(changed))
    const { generation, diagnostics } = await call("check")
    expect(diagnostics.filter(({ severity }: { severity: string }) => severity === "error")).toEqual([])
    for (;;) {
      const reload = await app.nextReload()
      if (reload.generation >= generation) return reload
    }
  }

  async function start() {
    app?.process.stdin.end()
    await app?.ended
    writeFiles(root, sources(edited))
    app = runApp(cli)
    expect(Number(await app.ask("its+size"))).toBeGreaterThan(leastBytes)
  }

  beforeAll(async () => {
    fresh.after = await freshAnswers(all)
    fresh.before = await freshAnswers(new Set())
    await start()
  })

  // One crash must not fail every later edit.
  beforeEach(() => (app.process.exitCode === null ? undefined : start()))

  const tried = edits.flatMap((edit, index) =>
    index % every === 0 || /constant|literal|enum/.test(edit.name) ? [{ ...edit, index }] : [],
  )
  const chainLength = Math.ceil((runsLongTests ? 50 : 25) / every)

  test.each(tried)("$name", async ({ index, kept, restarts, invisible, whole }) => {
    expect(fresh.before[index] === fresh.after[index] && kept === undefined).toBe(invisible ?? false)
    expect(await app.ask(nameOf(index))).toBe(fresh.before[index])
    const { outcome, reason, phases } = await toggle(index)
    const tookWhole = "link whole" in phases
    expect(tookWhole).toBe(whole ?? tookWhole)
    // An edit that the probe cannot see may have changed nothing.
    expect({ outcome: invisible && outcome === "unchanged" ? "patched" : outcome, reason }).toEqual(effect(restarts))
    expect(await app.ask(nameOf(index))).toBe(kept ?? fresh.after[index])
  })

  test(`a chain of ${chainLength} edits and reverts in one process (seed ${seed})`, async () => {
    const isStateless = ({ lib, restarts }: (typeof edits)[number]) => !restarts && !/mutable|ResizeArray/.test(lib)
    const candidates = edits.flatMap((edit, index) => (isStateless(edit) ? [index] : []))
    // Few enough that most are taken back and made again.
    const [chosen] = fc.sample(fc.shuffledSubarray(candidates, { minLength: 16, maxLength: 16 }), { seed, numRuns: 1 })
    edited.clear()
    await start()
    for (const index of fc.sample(fc.constantFrom(...chosen!), { seed, numRuns: chainLength })) {
      expect(await toggle(index), edits[index]!.name).toMatchObject({ reason: null })
      for (const probed of chosen!)
        expect(await app.ask(nameOf(probed)), edits[probed]!.name).toBe(
          fresh[edited.has(probed) ? "after" : "before"][probed],
        )
    }
    await cli.stop()
  })
})
