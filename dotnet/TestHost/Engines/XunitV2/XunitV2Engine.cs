using System.Reflection;
using Fslive.TestHost.Messages;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Fslive.TestHost;

sealed class XunitV2Engine : IEngine
{
    static readonly AsyncLocal<CapturedOutput?> Output = new();

    (Assembly Assembly, List<ITestCase> Cases)? discovered;

    public XunitV2Engine() => ConsoleCapture.Install(() => Output.Value);

    public void Rehearse(TestRun run) => Run(typeof(Rehearsal).Assembly, run, new RunnerOptions());

    public void Run(Assembly assembly, TestRun run) => Run(assembly, run, RunnerOptions.Read(assembly.Location));

    void Run(Assembly assembly, TestRun run, RunnerOptions options)
    {
        var assemblyInfo = Reflector.Wrap(assembly);
        var framework = new TestFrameworkProxy(assemblyInfo, new NoSourceInformation(), new Sink(_ => { }));
        if (discovered?.Assembly != assembly)
            discovered = (assembly, [.. Discover(framework.GetDiscoverer(assemblyInfo), options)]);
        foreach (var wave in run.Select(discovered.Value.Cases, Describe, XunitFixtures.HasAssemblyFixture(assembly)))
            Run(framework.GetExecutor(assembly.GetName()), options, run, wave);
        framework.Dispose();
        // A run disposes of such arguments.
        if (
            discovered
                .Value.Cases.SelectMany(found => found.TestMethodArguments ?? [])
                .Any(argument => argument is IDisposable)
        )
            discovered = null;
    }

    static void Run(
        ITestFrameworkExecutor executor,
        RunnerOptions options,
        TestRun run,
        List<(ITestCase Case, string Id)> selected
    )
    {
        var fixtures = new XunitFixtures(
            run,
            selected.Select(entry =>
                ($"{entry.Case.TestMethod.TestClass.TestCollection.UniqueID}", entry.Id, FixtureOf(entry.Case))
            )
        );
        var cases = selected.ToDictionary(entry => entry.Case.UniqueID, entry => new RunningCase(entry.Id));
        using var done = new ManualResetEventSlim();
        var sink = new Sink(message =>
        {
            if (message is IFailureInformation failure and not ITestFailed)
                run.Problem(
                    $"{ExceptionUtility.CombineMessages(failure)}\n{ExceptionUtility.CombineStackTraces(failure)}"
                );
            else if (message is ITestCollectionStarting starting)
                fixtures.Starting($"{starting.TestCollection.UniqueID}");
            else if (message is ITestCollectionFinished finished)
                fixtures.Finished($"{finished.TestCollection.UniqueID}");
            else if (message is ITestCaseMessage { TestCase.UniqueID: var id } && cases.TryGetValue(id, out var found))
                Report(message, found, run, options.FailSkips);
            else if (message is ITestAssemblyFinished)
                done.Set();
        });
        executor.RunTests(selected.Select(entry => entry.Case), sink, options);
        done.Wait();
    }

    static IEnumerable<ITestCase> Discover(ITestFrameworkDiscoverer discoverer, RunnerOptions options)
    {
        List<ITestCase> found = [];
        using var done = new ManualResetEventSlim();
        var sink = new Sink(message =>
        {
            if (message is ITestCaseDiscoveryMessage discovery)
                found.Add(discovery.TestCase);
            else if (message is IDiscoveryCompleteMessage)
                done.Set();
        });
        discoverer.Find(includeSourceInformation: false, sink, options);
        done.Wait();
        // The stock adapter also drops a repeated row.
        return found.DistinctBy(testCase => testCase.UniqueID);
    }

    static Description Describe(ITestCase testCase)
    {
        var (method, type) = (testCase.TestMethod.Method, testCase.TestMethod.TestClass.Class.Name);
        return new(
            $"{type}.{method.Name}",
            testCase.DisplayName,
            type,
            () => (method as IReflectionMethodInfo)?.MethodInfo,
            () => testCase.Traits?.Values.SelectMany(values => values) ?? [],
            FixtureOf(testCase),
            testCase.TestMethodArguments
        );
    }

    static string? FixtureOf(ITestCase testCase)
    {
        var testClass = testCase.TestMethod.TestClass;
        var definition = testClass.TestCollection.CollectionDefinition;
        return XunitFixtures.Of(
            (testClass.Class as IReflectionTypeInfo)?.Type,
            definition?.Interfaces.Any() == true ? definition.Name : null
        );
    }

    static void Report(IMessageSinkMessage message, RunningCase running, TestRun run, bool failSkips)
    {
        switch (message)
        {
            case ITestCaseStarting:
                run.Started(running.Id);
                break;
            case ITestStarting:
                // Messages are synchronous, so the test inherits this value.
                Output.Value = running.Output;
                running.Output.Take();
                if (running.Results.Count > 0)
                    run.Started(running.Id);
                break;
            case ITestPassed passed:
                running.Results.Add(TestRun.Passed(passed.Test.DisplayName, passed.Output + running.Output.Take()));
                break;
            case ITestSkipped skipped when failSkips:
                running.Results.Add(
                    TestRun.Failed(skipped.Test.DisplayName, $"FAIL_SKIP : {skipped.Reason}", null, null)
                );
                break;
            case ITestSkipped skipped:
                running.Results.Add(TestRun.Skipped(skipped.Test.DisplayName, skipped.Reason));
                break;
            case ITestFailed failed:
                running.Results.Add(
                    TestRun.Failed(
                        failed.Test.DisplayName,
                        ExceptionUtility.CombineMessages(failed),
                        ExceptionUtility.CombineStackTraces(failed),
                        failed.Output + running.Output.Take()
                    )
                );
                break;
            case ITestCaseFinished:
                run.Finished(running.Id, [.. running.Results]);
                break;
        }
    }

    sealed record RunningCase(string Id)
    {
        public List<CaseResult> Results { get; } = [];
        public CapturedOutput Output { get; } = new();
    }

    sealed class Sink(Action<IMessageSinkMessage> handle) : IMessageSink
    {
        public bool OnMessage(IMessageSinkMessage message)
        {
            handle(message);
            return true;
        }
    }

    sealed class NoSourceInformation : ISourceInformationProvider
    {
        public ISourceInformation GetSourceInformation(ITestCase testCase) => new SourceInformation();

        public void Dispose() { }
    }
}
