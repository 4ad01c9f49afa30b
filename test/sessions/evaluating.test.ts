import { readFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { createCli, runProcess, startProcess } from "../support/cli.ts"
import { repository, temporaryFolder } from "../support/folders.ts"
import { isRunning } from "../support/processes.ts"

const cwd = temporaryFolder({ "lib.fsx": "let fromFile = 7" })
const cli = createCli({ cwd })

const evaluate = (code: string) => cli.json(["eval", "-"], { stdin: code })
const valueOf = async (code: string) => (await evaluate(code)).value.results.at(-1).bindings[0]?.value
const session = async () => (await cli.json(["status"])).value.sessions[0]

/** Resolves once the code is running. */
async function startRunning(code: string) {
  const running = cli.start(["eval", `printfn "running"; ${code}`])
  await running.waitFor("running")
  return running
}

describe("results", () => {
  test("are printed as dotnet fsi prints them", async () => {
    const script = `
let text = "a;;b";; // c ;; d
(* ;; *) let filled = $"x{1};;{2}";;
let block = """
#if X
;;
val y: int = 1
#endif
""";;
let long = String.replicate 100 "ab";;
long;;
type Row = { A: int; B: string list }
let row = { A = 1; B = [ "x"; long ] };;
[ 1..200 ];;
let big = [ 1..200 ]
let endless = Seq.initInfinite id
let plain = obj ()
let mutable count = 3
let one, none = 1, (None: int option)
let inline (+++) a b = a + b
let (|Even|Odd|) n = if n % 2 = 0 then Even else Odd
let table = dict [ (1, 2) ]
let buffer = ResizeArray [ 1; 2 ]
let anonymous = {| X = 1.5; Y = [| 'c' |] |}
let later = lazy 1;;
Seq.initInfinite id;;
#if INTERACTIVE
let first = 1;;
let second = 2;;
#else
let third = 3;;
#endif
#nowarn "25";;
let unwrap (Some x) = x;;
module Inner =
    let v = 1uy;;
System.Version(1, 2);;
fun x -> x + 1;;
fsi.AddPrinter(fun (_: Row) -> "a row");;
[ row ];;
type Node = { mutable Next: Node option }
let cycle = { Next = None };;
cycle.Next <- Some cycle;;
cycle;;
__SOURCE_DIRECTORY__;;
`
    const [ours, stock] = await Promise.all([
      cli.run(["eval", "-"], { stdin: script }),
      runProcess("dotnet", ["fsi", "--nologo"], { cwd, stdin: script }),
    ])
    const words = (text: string) => text.split(/\s+/).filter((word) => word && word !== ">")
    expect(stock.stderr).toBe("")
    expect(words(ours.stdout)).toEqual(words(stock.stdout))
    expect(ours.stderr).not.toMatch(/warning|error/)
    expect(ours.code).toBe(0)
  })

  test("name each binding, with its type and value", async () => {
    const { value } = await evaluate(
      "let add a b = a + b\nlet ``odd name: x`` = \"p = q\\nval z: int = 1\"\nlet same<'T when 'T: equality> (x: 'T) = x = x;; add 1 2",
    )
    expect(value.results.map((result: any) => result.bindings)).toEqual([
      [
        { name: "add", type: "a: int -> b: int -> int", value: "" },
        { name: "odd name: x", type: "string", value: '"p = q\nval z: int = 1"' },
        { name: "same", type: "x: 'T -> bool when 'T: equality", value: "" },
      ],
      [{ name: "it", type: "int", value: "3" }],
    ])
  })

  test("a failed piece keeps what came before, binds nothing, and the rest still runs", async () => {
    const { value, code } = await evaluate(
      'let before = 1;;\nlet lost = 2\nprintf "out"; eprintf "err"\nlet bad: int = failwith "boom";;\nbefore;; lost;; before + 1',
    )
    expect(code).toBe(1)
    expect(value.results.map(({ ok }: any) => ok)).toEqual([true, false, true, false, true])
    expect(value.results[1]).toMatchObject({
      stdout: "out",
      stderr: "err",
      bindings: [],
      exception: { type: "System.Exception", message: "boom", stackTrace: expect.stringMatching(/stdin:line 4$/) },
    })
    expect(value.results[3].diagnostics).toMatchObject([{ code: "FS0039", line: 5, column: 10, endColumn: 14 }])
  })

  test.each(['"never closed', "(* never closed", "let x ="])("unfinished code fails: %s", async (code) => {
    expect((await evaluate(code)).value).toMatchObject({ ok: false, results: [{ ok: false }] })
  })

  test("files are found from the caller's directory", async () => {
    const elsewhere = temporaryFolder({ "lib.fsx": "let fromFile = 8" })
    const code = '#load "lib.fsx";; Lib.fromFile, System.IO.File.ReadAllText("lib.fsx").Length'
    expect((await cli.run(["eval", code])).stdout).toContain("(7, 16)")
    expect((await cli.run(["eval", code], { cwd: elsewhere })).stdout).toContain("(8, 16)")
  })

  test("stdin is decoded by its byte-order mark, and refused when it is not text", async () => {
    const code = '\uFEFFlet é =\r\n    "ü😀";;\r\n'
    for (const stdin of [Buffer.from(code), Buffer.from(code, "utf16le"), Buffer.from(code, "utf16le").swap16()])
      expect((await cli.run(["eval", "-"], { stdin })).stdout).toBe('val é: string = "ü😀"\n')
    const refused = await cli.run(["eval", "-"], { stdin: Buffer.from('"é"', "latin1") })
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("not valid UTF-8") })
  })

  test("code that reads stdin meets its end", async () => {
    expect(await valueOf("isNull (System.Console.ReadLine())")).toBe("true")
  })
})

describe("output", () => {
  test("carries no escape sequence to the terminal", async () => {
    const { stdout, stderr } = await cli.run(["eval", 'printf "\\027[2J";; "\\027[2J";; failwith<int> "\\027[2J"'])
    expect(stdout + stderr).not.toContain("\x1b")
    expect(stdout).toContain("\\x1b[2J")
  })

  test("is kept up to a limit", async () => {
    const { value } = await evaluate("stdout.Write(System.String('x', 3_000_000));; System.String('y', 3_000_000)")
    expect(value.results[0].stdout).toMatch(/^x{500000}\n\[2500000 more characters/)
    expect(value.results[1].bindings[0].value.length).toBeLessThan(60_000)
  })
})

describe("printing", () => {
  test.each([
    ["System.Threading.Tasks.TaskCompletionSource<int>().Task", "<pending task>"],
    ["[ System.Threading.Tasks.TaskCompletionSource<int>().Task ]", "[<pending task>]"],
    ['lazy (failwith<int> "forced")', "Value is not created."],
    ['{ new obj() with override _.ToString() = failwith "no" }', "<ToString exception: no>"],
  ])("%s", async (code, printed) => {
    expect(await valueOf(code)).toBe(printed)
  })

  test("a value that never finishes printing keeps its binding", async () => {
    const { value } = await evaluate(`
type Stuck() = override _.ToString() = System.Threading.Thread.Sleep -1; ""
let stuck = Stuck();;
(new System.Collections.Concurrent.BlockingCollection<int>()).GetConsumingEnumerable();;
stuck.GetType().Name`)
    const values = value.results.map(({ bindings }: any) => bindings[0].value)
    expect(values).toEqual(["<not printed: it took too long>", "<not printed: it took too long>", '"Stuck"'])
  })
})

describe("cancelling", () => {
  test.each([
    "while true do ()",
    "let mutable i = 0L in while true do i <- i + 1L",
    'while true do printfn "%d" 1',
    "System.Threading.Thread.Sleep -1",
    "System.Threading.Tasks.TaskCompletionSource().Task.Wait()",
    "while true do (try System.Threading.Thread.Sleep 10 with _ -> ())",
  ])("keeps the bindings: %s", async (code) => {
    await evaluate("let kept = 42")
    const running = await startRunning(`${code};; let kept = 0`)
    expect((await cli.json(["cancel"])).value).toEqual({ cancelled: true, workerLost: false })
    expect((await running.ended).code).toBe(3)
    expect(await valueOf("kept")).toBe("42")
  })

  test("status bypasses the queue, and a client that goes away cancels its own evaluation", async () => {
    const running = await startRunning("System.Threading.Thread.Sleep -1")
    const queued = cli.start(["eval", "kept + 1"])
    expect((await session()).state).toBe("Evaluating")
    running.process.kill("SIGKILL")
    expect(await queued.ended).toMatchObject({ code: 0, stdout: "val it: int = 43\n" })
    expect((await session()).state).toBe("Ready")
    expect((await cli.json(["cancel"])).value.cancelled).toBe(false)
  })

  test("what cannot be stopped costs the worker, and the definitions are rebuilt", async () => {
    await cli.run(["session", "reset"])
    await evaluate("let kept = 42")
    const { pid } = await session()
    const running = cli.start(["eval", 'try () finally (printfn "running"; while true do ())'])
    await running.waitFor("running")
    expect((await cli.json(["cancel"])).value).toEqual({ cancelled: true, workerLost: true })
    expect(await running.ended).toMatchObject({ code: 3, stderr: expect.stringContaining("rebuilds the definitions") })
    expect(isRunning(pid)).toBe(false)
    expect((await evaluate("kept")).value).toMatchObject({
      results: [{ bindings: [{ value: "42" }] }],
      notices: expect.arrayContaining([
        expect.stringContaining("could not be stopped"),
        expect.stringMatching(/^Computed again .*kept/),
      ]),
    })
  })
})

describe("a worker's end", () => {
  test.each([
    ["let rec deep (n: int) : int = 1 + deep (n + 1) in deep 0", "a stack overflow"],
    ["exit 4 |> ignore<int>", "exit code 4"],
  ])("is reported with its cause: %s", async (code, cause) => {
    const { value, code: exitCode } = await evaluate(`1;; ${code};; 3`)
    expect(exitCode).toBe(3)
    expect(value.results.map(({ ok }: any) => ok)).toEqual([true, false])
    expect(value.interruption).toMatchObject({ cause: "crashed", message: expect.stringContaining(cause) })
    expect(await valueOf("kept")).toBe("42")
  })

  test("between evaluations is told to the next, once", async () => {
    expect((await evaluate("1")).value).toMatchObject({ ok: true, notices: [] })
    const { pid } = await session()
    process.kill(pid, "SIGKILL")
    await expect.poll(async () => (await session()).pid).not.toBe(pid)
    expect((await evaluate("1")).value.notices[0]).toContain("ended with signal SIGKILL")
    expect((await evaluate("1")).value.notices).toEqual([])
  })

  test("does not follow from an exception on another thread", async () => {
    const { value } = await evaluate(
      'let t = System.Threading.Thread(fun () -> failwith "aside") in t.Start(); t.Join()',
    )
    expect(value).toMatchObject({ ok: true, results: [{ stderr: expect.stringContaining("aside") }] })
  })

  test("by a reset stops the evaluation, clears definitions, and leaves the new worker alone", async () => {
    await evaluate("let old = 1")
    const before = await session()
    const running = await startRunning("System.Threading.Thread.Sleep -1")
    expect((await cli.run(["session", "reset"])).code).toBe(0)
    expect((await running.ended).code).toBe(3)
    const after = await session()
    expect((await evaluate("old")).value).toMatchObject({ ok: false, notices: [] })
    expect(isRunning(before.pid)).toBe(false)
    expect(await session()).toMatchObject({ pid: after.pid, state: "Ready" })
  })
})

describe("connect", () => {
  test("on a pipe evaluates each input as it ends, and exits 1 if any failed", async () => {
    const repl = cli.start(["connect"])
    repl.process.stdin.write('let twice x =\n    x * 2;;\n"a;;\nb".Length;;\n')
    await repl.waitFor("val it: int = 5")
    repl.process.stdin.end("missing;;\ntwice 4")
    const { code, stdout, stderr } = await repl.ended
    expect(stdout).toBe("val twice: x: int -> int\nval it: int = 5\nval it: int = 8\n")
    expect(stderr).toContain("stdin(5,1): error FS0039")
    expect(code).toBe(1)
  })

  test("#quit leaves the session running", async () => {
    const ended = await cli.run(["connect"], { stdin: "twice 1;; #quit;;\ntwice 2;;\n" })
    expect(ended).toMatchObject({ code: 0, stdout: "val it: int = 2\n" })
    expect(await valueOf("twice 3")).toBe("6")
  })

  // util-linux's script gives the command a terminal.
  test.runIf(process.platform === "linux")("on a terminal has completion, Ctrl+C and lasting history", async () => {
    const command = `exec "${process.execPath}" "${join(repository, "bin/fslive.js")}" connect`
    const open = () => startProcess("script", ["-qec", command, "/dev/null"], { cwd, env: { FSLIVE_HOME: cli.home } })
    let repl = open()
    const type = (keys: string, expected: string) => (repl.process.stdin.write(keys), repl.waitFor(expected))
    await repl.waitFor("> ")
    await type('printfn "%s" ("run" + "ning"); System.Threading.Thread.Sleep -1;;\r', "running")
    await type("\x03", "Cancelled.")
    await type("let dropped =\r", "- ")
    await type("\x03", "^C")
    await type("1;;\r", "val it: int = 1")
    await type("twi", "twi")
    await type("\t", "ce")
    await type(" 21;;\r", "val it: int = 42")
    repl.process.stdin.write("\x04")
    expect((await repl.ended).code).toBe(0)
    expect(readFileSync(join(cli.home, "history"), "utf8")).toMatch(/twice 21;;\n$/)

    repl = open()
    await repl.waitFor("> ")
    await type("\x1b[A\r", "val it: int = 42")
    repl.process.stdin.write("#quit\r")
    expect((await repl.ended).code).toBe(0)
  })
})

test("no worker outlives the daemon, even in a tight loop", async () => {
  const running = await startRunning("while true do ()")
  const { pid, sessions } = (await cli.json(["status"])).value
  process.kill(pid, "SIGKILL")
  expect((await running.ended).code).toBe(3)
  await expect.poll(() => isRunning(sessions[0].pid)).toBe(false)
})
