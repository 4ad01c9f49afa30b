using System.Collections.Concurrent;
using System.Reflection;
using Fslive.TestHost.Messages;
using NUnit.Framework;
using NUnit.Framework.Api;
using NUnit.Framework.Internal;

namespace Fslive.TestHost;

// Inside the namespace, so that NUnit's TestMessage comes before our stand-in.
using NUnit.Framework.Interfaces;

sealed class NUnitEngine : IEngine
{
    public void Rehearse(TestRun run)
    {
        var (output, error) = (Console.Out, Console.Error);
        Run(typeof(Rehearsal).Assembly, run);
        Console.SetOut(output);
        Console.SetError(error);
    }

    public void Run(Assembly assembly, TestRun run)
    {
        var runner = new NUnitTestAssemblyRunner(new DefaultTestAssemblyBuilder());
        var settings = new Dictionary<string, object>
        {
            ["WorkDirectory"] = Path.GetDirectoryName(assembly.Location)!,
            ["SynchronousEvents"] = true,
        };
        var root = runner.Load(assembly, settings);
        if (root.RunState == RunState.NotRunnable && root.TestCaseCount == 0)
        {
            run.Problem($"NUnit could not load the tests: {root.Properties.Get(PropertyNames.SkipReason)}");
            return;
        }
        var all = CasesOf(root).ToList();
        var selected = run.Select(all, Describe);
        if (selected.Count == 0)
            return;
        var listener = new Listener(run, new(selected.ToDictionary(entry => entry.Case.Id, entry => entry.Id)));
        var filter =
            selected.Count == all.Count ? TestFilter.Empty : new Chosen([.. selected.Select(entry => entry.Case.Id)]);
        runner.Run(listener, filter);
    }

    static IEnumerable<ITest> CasesOf(ITest test) => test.IsSuite ? test.Tests.SelectMany(CasesOf) : [test];

    static Description Describe(ITest test) =>
        new($"{test.ClassName}.{test.MethodName}", test.FullName, test.ClassName ?? "", test.Method?.MethodInfo);

    sealed class Listener(TestRun run, ConcurrentDictionary<string, string> unfinished) : ITestListener
    {
        public void TestStarted(ITest test)
        {
            if (unfinished.TryGetValue(test.Id, out var id))
                run.Started(id);
        }

        public void TestFinished(ITestResult result)
        {
            if (unfinished.TryRemove(result.Test.Id, out var id))
                run.Finished(id, ResultOf(result));
            else if (result.ResultState is { Status: TestStatus.Failed, Site: FailureSite.TearDown })
                run.Problem($"The tear-down of {result.FullName} failed. {result.Message}\n{result.StackTrace}");
        }

        public void TestOutput(TestOutput output) { }

        public void SendMessage(TestMessage message) { }

        // The stock adapter counts warnings and inconclusive results as skipped.
        static CaseResult ResultOf(ITestResult result) =>
            result.ResultState.Status switch
            {
                TestStatus.Passed => TestRun.Passed(result.FullName),
                TestStatus.Failed => TestRun.Failed(result.FullName, result.Message, result.StackTrace, result.Output),
                _ => TestRun.Skipped(result.FullName, result.Message),
            };
    }

    /// <summary>Never an explicit match, so being among the rest of a run does not start an [Explicit] test.</summary>
    sealed class Chosen(HashSet<string> ids) : TestFilter
    {
        public override bool Match(ITest test) => ids.Contains(test.Id);

        public override bool IsExplicitMatch(ITest test) => false;

        public override TNode AddToXml(TNode parentNode, bool recursive) => parentNode.AddElement("chosen");
    }
}

/// <summary>One test of each common kind, to take the engine down the paths that the user's tests will need.</summary>
public class Rehearsal
{
    [Test]
    public async Task Waits() => await Task.Yield();

    [Test]
    public void Fails() => Assert.That("a", Is.EqualTo("b"));

    [TestCase("text", 4)]
    public void TakesLiterals(string text, int length) => Assert.That(text.Length, Is.EqualTo(length));
}
