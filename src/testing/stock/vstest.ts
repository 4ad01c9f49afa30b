import { dirname, join } from "node:path"
import type { Launch } from "../../processes/spawn.ts"
import type { CaseResult } from "../../protocol/test-host.ts"
import { CrashReport } from "../interruptions.ts"
import { type RunSettings, runSettingsXml, valueOf } from "../run-settings.ts"
import { passesFilter, type Properties } from "./case-filter.ts"
import { withPeer } from "./peer.ts"
import { type Listed, namesOf, type Runner, RunnerEnded, textOf } from "./runner.ts"
import { type Message, messagesOf, send } from "./vstest-wire.ts"

type TestCase = {
  readonly Id: string
  readonly FullyQualifiedName: string
  readonly DisplayName: string | null
  readonly ExecutorUri: string
  readonly CodeFilePath: string | null
  readonly LineNumber: number
  readonly Properties: readonly { readonly Key: { readonly Id: string }; readonly Value: unknown }[]
}

type TestResult = {
  readonly TestCase: TestCase
  readonly DisplayName: string | null
  readonly Outcome: number
  readonly ErrorMessage: string | null
  readonly ErrorStackTrace: string | null
  readonly Messages: readonly { readonly Text: string | null }[]
  readonly Duration: string
}

type Change = { readonly NewTestResults: TestResult[] | null; readonly ActiveTests: TestCase[] | null }
type Discovered = { readonly LastDiscoveredTests: TestCase[] | null; readonly IsAborted: boolean }
type Completed = { readonly LastRunTests: Change | null; readonly TestRunCompleteArgs: { readonly IsAborted: boolean } }

const protocolVersion = 7
const errorLevel = 2
/** None, passed, failed, skipped and not found. */
const outcomes = ["skipped", "passed", "failed", "skipped", "failed"] as const

/** Drives vstest.console, the runner of `dotnet test`, in its design mode, as an editor does. */
export function vstestRunner(console: Launch, assembly: string, runSettings: RunSettings): Runner {
  const settings = runSettingsXml(runSettings, {
    // Adapters behave differently for an editor.
    DesignMode: "false",
    BatchSize: "1",
    ResultsDirectory: join(dirname(assembly), "TestResults"),
  })
  const filter = valueOf(runSettings, "RunConfiguration", "TestCaseFilter")
  const known = new Map<string, TestCase>()
  const launchFor = (port: number): Launch => ({
    ...console,
    args: [...console.args, `--port:${port}`, `--parentprocessid:${process.pid}`],
  })

  /** Passes on the replies up to the last, and returns the errors that were logged. */
  function ask(
    MessageType: string,
    request: object,
    signal: AbortSignal,
    onReply: (reply: Message) => void,
  ): Promise<string[]> {
    return withPeer(launchFor, signal, async (socket) => {
      const errors: string[] = []
      for await (const reply of untilClosed(messagesOf(socket))) {
        if (reply.MessageType === "TestSession.Connected")
          send(socket, { MessageType: "ProtocolVersion", Payload: protocolVersion })
        else if (reply.MessageType === "ProtocolVersion")
          send(socket, { MessageType, Version: Number(reply.Payload), Payload: { ...request, RunSettings: settings } })
        else if (reply.MessageType === "TestSession.Message") {
          const { MessageLevel, Message: text } = reply.Payload as { MessageLevel: number; Message: string }
          if (MessageLevel === errorLevel) errors.push(text)
        } else onReply(reply)
        if (reply.MessageType.endsWith(".Completed")) break
      }
      send(socket, { MessageType: "TestSession.Terminate", Payload: null })
      return errors
    })
  }

  return {
    async discover(listener, signal) {
      let isAborted = false
      const errors = await ask("TestDiscovery.Start", { Sources: [assembly] }, signal, ({ MessageType, Payload }) => {
        const last = MessageType === "TestDiscovery.Completed" ? (Payload as Discovered) : undefined
        const found = MessageType === "TestDiscovery.TestFound" ? (Payload as TestCase[]) : last?.LastDiscoveredTests
        for (const test of found ?? []) known.set(test.Id, test)
        isAborted ||= last?.IsAborted === true
      })
      if (isAborted) throw hostEnded(errors)
      if (errors.length > 0) listener.problem(errors.join("\n"))
      // NUnit's adapter applies the filter to a whole run only, and would run a chosen test that the filter excludes.
      const passes = (test: TestCase): boolean =>
        !filter || !/nunit/i.test(test.ExecutorUri) || passesFilter(filter, nunitProperties(test))
      return [...known.values()].filter(passes).map((test) => listed(test))
    },

    async run(uids, listener, signal) {
      const active = new Set<string>()
      let hasFailure = false
      let isAborted = false
      const note = (change: Change | null): void => {
        for (const reported of change?.NewTestResults ?? []) {
          const result = resultOf(reported)
          hasFailure ||= result.outcome === "failed"
          active.delete(reported.TestCase.Id)
          listener.finished(listed(reported.TestCase), result)
        }
        for (const test of change?.ActiveTests ?? []) {
          if (!active.has(test.Id)) listener.started(listed(test))
          active.add(test.Id)
        }
      }
      const [type, request] = uids
        ? ["TestExecution.RunSelectedWithDefaultHost", { TestCases: uids.map((uid) => known.get(uid)) }]
        : ["TestExecution.RunAllWithDefaultHost", { Sources: [assembly] }]
      const errors = await ask(type, request, signal, ({ MessageType, Payload }) => {
        if (MessageType === "TestExecution.StatsChange") note(Payload as Change)
        if (MessageType !== "TestExecution.Completed") return
        note((Payload as Completed).LastRunTests)
        isAborted = (Payload as Completed).TestRunCompleteArgs.IsAborted
      })
      // xUnit v3's adapter runs the tests in a process of their own, so VSTest itself sees no crash.
      if (errors.some((error) => /process crashed|communicate with test host/.test(error))) throw hostEnded(errors)
      // Any logged error fails dotnet test. xUnit logs one for each failed test too.
      if (isAborted || (errors.length > 0 && !hasFailure))
        listener.problem(errors.join("\n") || "VSTest aborted the run.")
    },
  }
}

/** A closed socket means that the process is ending, and its exit is the answer. */
async function* untilClosed(messages: AsyncGenerator<Message, void>): AsyncGenerator<Message, void> {
  try {
    yield* messages
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof RunnerEnded) throw error
  }
  await new Promise(() => {})
}

function hostEnded(errors: readonly string[]): RunnerEnded {
  const lastOutput = errors.join("\n")
  const report = new CrashReport()
  report.add(lastOutput.replace("Test host process crashed : ", "\n"))
  return new RunnerEnded({ hadConnected: true, exit: undefined, crashReport: report.text, lastOutput })
}

function propertyOf(test: TestCase, id: string): unknown {
  return test.Properties.find(({ Key }) => Key.Id === id)?.Value
}

function traitsOf(test: TestCase): { Key: string; Value: string }[] {
  const categories = propertyOf(test, "MSTestDiscoverer.TestCategory") ?? propertyOf(test, "NUnit.TestCategory") ?? []
  const traits = (propertyOf(test, "TestObject.Traits") ?? []) as { Key: string; Value: string }[]
  return [...traits, ...(categories as string[]).map((Value) => ({ Key: "Category", Value }))]
}

function nunitProperties(test: TestCase): Properties {
  const names = [
    { Key: "FullyQualifiedName", Value: test.FullyQualifiedName },
    { Key: "Name", Value: test.DisplayName ?? "" },
  ]
  return (name) =>
    [...names, ...traitsOf(test)]
      .filter(({ Key }) => Key.toLowerCase() === (name === "testcategory" ? "category" : name))
      .map(({ Value }) => Value)
}

function listed(test: TestCase, displayName = test.DisplayName): Listed {
  return {
    uid: test.Id,
    ...namesOf({
      displayName: displayName ?? test.FullyQualifiedName,
      fullName: test.FullyQualifiedName,
      type: propertyOf(test, "TestCase.ManagedType") as string | undefined,
      method: propertyOf(test, "TestCase.ManagedMethod") as string | undefined,
      isXunit: /xunit/i.test(test.ExecutorUri),
    }),
    labels: traitsOf(test).map(({ Key, Value }) => Value || Key),
    file: test.CodeFilePath || null,
    line: test.LineNumber > 0 ? test.LineNumber : null,
    isExplicit: propertyOf(test, "NUnit.Explicit") === true || propertyOf(test, "XunitTestCaseExplicit") === true,
  }
}

function resultOf(result: TestResult): CaseResult {
  const [seconds = 0, minutes = 0, hours = 0] = result.Duration.split(":").map(Number).toReversed()
  return {
    name: listed(result.TestCase, result.DisplayName ?? result.TestCase.DisplayName).name,
    outcome: outcomes[result.Outcome] ?? "failed",
    message: textOf(result.ErrorMessage),
    stackTrace: textOf(result.ErrorStackTrace),
    output: textOf(...result.Messages.map(({ Text }) => Text)),
    milliseconds: ((hours * 60 + minutes) * 60 + seconds) * 1000,
  }
}
