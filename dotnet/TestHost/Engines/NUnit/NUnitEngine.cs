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
    static readonly ConcurrentDictionary<ITest, bool> Shared = [];

    (Assembly Assembly, NUnitTestAssemblyRunner Runner)? loaded;

    public void Rehearse(TestRun run)
    {
        var (output, error) = (Console.Out, Console.Error);
        Run(typeof(Rehearsal).Assembly, run);
        Console.SetOut(output);
        Console.SetError(error);
    }

    public void Run(Assembly assembly, TestRun run)
    {
        if (loaded?.Assembly != assembly)
        {
            var settings = new Dictionary<string, object>
            {
                ["WorkDirectory"] = Path.GetDirectoryName(assembly.Location)!,
                ["SynchronousEvents"] = true,
            };
            if (RunSettingsFile.Text is { } text)
                NUnitSettings.Add(text, settings);
            loaded = (assembly, new NUnitTestAssemblyRunner(new DefaultTestAssemblyBuilder()));
            loaded.Value.Runner.Load(assembly, settings);
        }
        var runner = loaded.Value.Runner;
        var root = runner.LoadedTest!;
        if (root.RunState == RunState.NotRunnable && root.TestCaseCount == 0)
        {
            run.Problem($"NUnit could not load the tests: {root.Properties.Get(PropertyNames.SkipReason)}");
            return;
        }
        var all = CasesOf(root).ToList();
        foreach (var wave in run.Select(all, Describe, HasSetUpFixture(root)))
        {
            var listener = new Listener(run, new(wave.ToDictionary(entry => entry.Case.Id, entry => entry.Id)));
            runner.Run(
                listener,
                wave.Count == all.Count ? TestFilter.Empty : new Chosen([.. wave.Select(entry => entry.Case.Id)])
            );
        }
    }

    static bool HasSetUpFixture(ITest test) => test is SetUpFixture || test.IsSuite && test.Tests.Any(HasSetUpFixture);

    static IEnumerable<ITest> Above(ITest? test) => test is null ? [] : Above(test.Parent).Append(test);

    /// <summary>The tests of a class share one instance of it, and its one-time set-up.</summary>
    static bool IsShared(ITest test)
    {
        const BindingFlags any =
            BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
        if (test is not TestFixture { TypeInfo.Type: var fixture })
            return false;
        for (var type = fixture; type is not null; type = type.BaseType)
            if (
                type.GetFields(any).Any(field => !field.IsStatic)
                || type.GetMethods(any)
                    .Any(method =>
                        method.IsDefined(typeof(OneTimeSetUpAttribute))
                        || method.IsDefined(typeof(OneTimeTearDownAttribute))
                    )
            )
                return true;
        return false;
    }

    static IEnumerable<ITest> CasesOf(ITest test) => test.IsSuite ? test.Tests.SelectMany(CasesOf) : [test];

    static Description Describe(ITest test) =>
        new(
            $"{test.ClassName}.{test.MethodName}",
            test.FullName,
            test.ClassName ?? "",
            () => test.Method?.MethodInfo,
            () => Above(test).SelectMany(level => level.Properties[PropertyNames.Category].OfType<string>()),
            Above(test).FirstOrDefault(level => Shared.GetOrAdd(level, IsShared))?.FullName,
            test.Arguments
        );

    sealed class Listener(TestRun run, ConcurrentDictionary<string, string> unfinished) : ITestListener
    {
        readonly ConcurrentDictionary<string, Action> endings = [];

        public void TestStarted(ITest test)
        {
            if (test.Parent is SetUpFixture parent && endings.TryRemove(parent.Id, out var endSetUp))
                endSetUp();
            if (unfinished.TryGetValue(test.Id, out var id))
                run.Started(id);
            else if (test is SetUpFixture)
                endings[test.Id] = run.SetUpStarted();
            else if (Shared.GetValueOrDefault(test) && IdsIn(test) is [_, ..] ids)
                endings[test.Id] = run.FixtureStarted(ids);
        }

        string[] IdsIn(ITest suite) =>
            [.. CasesOf(suite).Select(test => unfinished.GetValueOrDefault(test.Id)).OfType<string>()];

        public void TestFinished(ITestResult result)
        {
            if (endings.TryRemove(result.Test.Id, out var end))
                end();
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
                TestStatus.Passed => TestRun.Passed(result.FullName, result.Output),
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
