using System.Collections.Concurrent;
using System.Reflection;
using Fslive.TestHost.Messages;
using Xunit;
using Xunit.Sdk;
using Xunit.v3;
using Common = Xunit.Runner.Common;

namespace Fslive.TestHost;

sealed class XunitV3Engine : IEngine
{
    static readonly ConcurrentDictionary<string, CapturedOutput> Outputs = new();

    (Assembly Assembly, List<ITestCase> Cases)? discovered;

    public XunitV3Engine() =>
        ConsoleCapture.Install(() =>
            TestContext.Current.Test is { } test ? Outputs.GetOrAdd(test.UniqueID, _ => new CapturedOutput()) : null
        );

    public void Rehearse(TestRun run) => Execute(typeof(Rehearsal).Assembly, run).GetAwaiter().GetResult();

    public void Run(Assembly assembly, TestRun run)
    {
        if (!TestProgram.HasGeneratedEntryPoint(assembly))
            throw new DeclinedException("the test program has a main function of its own");
        TestProgram.BecomeEntry(assembly);
        Execute(assembly, run).GetAwaiter().GetResult();
    }

    async Task Execute(Assembly assembly, TestRun run)
    {
        var configuration = new Common.TestAssemblyConfiguration();
        Common.ConfigReader_Json.Load(configuration, assembly.Location);
        configuration.PreEnumerateTheories ??= true;
        configuration.SynchronousMessageReporting = true;
        configuration.StopOnFail = false;
        SerializationHelper.Instance.AddRegisteredSerializers(assembly, []);
        var quiet = new Sink(_ => { });
        var startup = await Xunit.Runner.InProc.SystemConsole.ProjectAssemblyRunner.InvokePipelineStartup(
            assembly,
            quiet
        );
        TestContext.SetForInitialization(quiet, false, false);
        var framework = FrameworkOf(assembly);
        if (startup is not null)
            framework.SetTestPipelineStartup(startup);
        var controller = new InProcessFrontController(framework, assembly, null);
        if (discovered?.Assembly != assembly)
            discovered = (assembly, await Discover(controller, configuration));
        foreach (var wave in run.Select(discovered.Value.Cases, Describe, XunitFixtures.HasAssemblyFixture(assembly)))
            await Run(controller, configuration, run, wave);
        // A run disposes of such arguments.
        if (discovered.Value.Cases.SelectMany(ArgumentsOf).Any(argument => argument is IDisposable or IAsyncDisposable))
            discovered = null;
        if (framework is IAsyncDisposable disposable)
            await disposable.DisposeAsync();
        if (startup is not null)
            await startup.StopAsync();
    }

    static async Task<List<ITestCase>> Discover(
        InProcessFrontController controller,
        Common.TestAssemblyConfiguration configuration
    )
    {
        using var never = new CancellationTokenSource();
        var found = new ConcurrentQueue<ITestCase>();
        await controller.Find(
            null,
            Common.TestFrameworkOptions.ForDiscovery(configuration),
            _ => true,
            never,
            discoveryCallback: (testCase, _) =>
            {
                found.Enqueue(testCase);
                return new ValueTask<bool>(true);
            }
        );
        // The stock adapter also drops a repeated row.
        return [.. found.DistinctBy(testCase => testCase.UniqueID)];
    }

    static async Task Run(
        InProcessFrontController controller,
        Common.TestAssemblyConfiguration configuration,
        TestRun run,
        List<(ITestCase Case, string Id)> selected
    )
    {
        using var never = new CancellationTokenSource();
        var methods = selected.ToLookup(entry => entry.Case.TestMethod?.UniqueID, entry => entry.Id);
        var fixtures = new XunitFixtures(
            run,
            selected.Select(entry => (entry.Case.TestCollection.UniqueID, entry.Id, FixtureOf(entry.Case)))
        );
        var cases = selected.ToDictionary(entry => entry.Case.UniqueID, entry => new RunningCase(entry.Id));
        var sink = new Sink(message =>
        {
            if (message is IErrorMetadata error and not ITestFailed)
                run.Problem($"{ExceptionUtility.CombineMessages(error)}\n{ExceptionUtility.CombineStackTraces(error)}");
            else if (message is ITestCollectionStarting starting)
                fixtures.Starting(starting.TestCollectionUniqueID);
            else if (message is ITestCollectionFinished finished)
                fixtures.Finished(finished.TestCollectionUniqueID);
            // A theory whose rows are not known yet is one case, and makes them before it starts.
            else if (message is ITestMethodStarting method && methods[method.TestMethodUniqueID].ToList() is [var only])
                run.Starting(only);
            else if (message is ITestCaseMessage { TestCaseUniqueID: var id } && cases.TryGetValue(id, out var running))
                lock (running)
                    Report(message, running, run, configuration);
        });
        var options = Common.TestFrameworkOptions.ForExecution(configuration);
        await controller.Run(sink, options, [.. selected.Select(entry => entry.Case)], never);
    }

    // The factory has another home and one more parameter from version 4.
    static ITestFramework FrameworkOf(Assembly assembly)
    {
        var core = typeof(ITestFramework).Assembly;
        var factory = core.GetType("Xunit.v3.RegisteredEngineConfig")
            ?? core.GetType("Xunit.v3.ExtensibilityPointFactory");
        var create = factory?.GetMethod("GetTestFramework")
            ?? throw new DeclinedException("this version of xUnit is not one that fslive can drive");
        object?[] arguments = [assembly, null];
        return (ITestFramework)create.Invoke(null, arguments[..create.GetParameters().Length])!;
    }

    static Description Describe(ITestCase testCase) =>
        new(
            $"{testCase.TestClassName}.{testCase.TestMethodName}",
            testCase.TestCaseDisplayName,
            testCase.TestClassName ?? "",
            () => (testCase.TestMethod as IXunitTestMethod)?.Method,
            () => testCase.Traits.Values.SelectMany(values => values),
            FixtureOf(testCase),
            ArgumentsOf(testCase)
        );

    static object?[] ArgumentsOf(ITestCase testCase) => (testCase as XunitTestCase)?.TestMethodArguments ?? [];

    static string? FixtureOf(ITestCase testCase) =>
        XunitFixtures.Of(
            (testCase.TestClass as IXunitTestClass)?.Class,
            testCase.TestCollection is IXunitTestCollection collection
            && collection.CollectionFixtureTypes.Count + collection.ClassFixtureTypes.Count > 0
                ? collection.TestCollectionClassName
                : null
        );

    static void Report(
        IMessageSinkMessage message,
        RunningCase running,
        TestRun run,
        Common.TestAssemblyConfiguration configuration
    )
    {
        switch (message)
        {
            case ITestCaseStarting:
                run.Started(running.Id);
                break;
            case ITestStarting starting:
                running.Names[starting.TestUniqueID] = starting.TestDisplayName;
                if (running.Results.Count > 0)
                    run.Started(running.Id);
                break;
            case ITestResultMessage result and not ITestFinished:
                running.Results.Add(ResultOf(result, running.Names[result.TestUniqueID], configuration));
                break;
            case ITestCaseFinished:
                run.Finished(running.Id, [.. running.Results]);
                break;
        }
    }

    static CaseResult ResultOf(ITestResultMessage result, string name, Common.TestAssemblyConfiguration configuration)
    {
        Outputs.TryRemove(result.TestUniqueID, out var printed);
        var output = result.Output + printed?.Take();
        return result switch
        {
            ITestPassed { Warnings: [_, ..] warnings } when configuration.FailTestsWithWarningsOrDefault =>
                TestRun.Failed(name, $"FAIL_WARN : {string.Join('\n', warnings)}", null, output),
            ITestPassed => TestRun.Passed(name, output),
            ITestFailed failed => TestRun.Failed(
                name,
                ExceptionUtility.CombineMessages(failed),
                ExceptionUtility.CombineStackTraces(failed),
                output
            ),
            ITestSkipped skipped when configuration.FailSkipsOrDefault => TestRun.Failed(
                name,
                $"FAIL_SKIP : {skipped.Reason}",
                null,
                output
            ),
            _ => TestRun.Skipped(name, (result as ITestSkipped)?.Reason),
        };
    }

    sealed record RunningCase(string Id)
    {
        public List<CaseResult> Results { get; } = [];
        public Dictionary<string, string> Names { get; } = [];
    }

    sealed class Sink(Action<IMessageSinkMessage> handle) : IMessageSink
    {
        public bool OnMessage(IMessageSinkMessage message)
        {
            handle(message);
            return true;
        }
    }
}
