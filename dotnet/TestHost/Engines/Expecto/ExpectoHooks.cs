using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using Expecto;
using Fslive.TestHost.Messages;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Control;
using Microsoft.FSharp.Core;

namespace Fslive.TestHost;

/// <summary>Called by the patched Expecto.dll: see <see cref="ExpectoPatch"/>.</summary>
public static class ExpectoHooks
{
    static readonly AsyncLocal<CapturedOutput?> Output = new();
    static readonly ConcurrentDictionary<(string Name, TestCode Code), ConcurrentQueue<string>> Waiting = new(
        new SameTest()
    );
    static TestRun run = null!;
    static Assembly testAssembly = null!;
    static int running;
    static long lastActivity;

    static FSharpAsyncBuilder Async => ExtraTopLevelOperators.DefaultAsyncBuilder;

    // A test may itself evaluate tests, which are not the project's.
    static bool IsInsideTest => running > 0 && Output.Value is not null;

    internal static void Begin(TestRun next, Assembly assembly) => (run, testAssembly) = (next, assembly);

    /// <summary>The tests that the daemon chose, in its order.</summary>
    public static object Choose(object config, object tests)
    {
        if (IsInsideTest)
            return tests;
        // Expecto has taken the console for itself by now.
        ConsoleCapture.Install(() => Output.Value);
        List<Test> chosen = [];
        var cases = TestModule.toTestCodeList((Test)tests);
        foreach (
            var (test, id) in run.Select(cases, test => Describe(test, config), inOneWave: true)
                .SelectMany(wave => wave)
        )
        {
            var name = NameOf(test, config);
            // Whether a test is in focus depends on the whole tree, which is taken apart here.
            if (test.shouldSkipEvaluation is { } reason)
            {
                run.Finished(id, TestRun.Skipped(name, reason.Value));
                continue;
            }
            Waiting.GetOrAdd((name, test.test), _ => new()).Enqueue(id);
            var labelled = test
                .name.Reverse()
                .Aggregate(Test.NewTestCase(test.test, FocusState.Normal), (inner, label) =>
                    Test.NewTestLabel(label, inner, FocusState.Normal)
                );
            chosen.Add(test.sequenced.IsInParallel ? labelled : Test.NewSequenced(test.sequenced, labelled));
        }
        return Test.NewTestList(ListModule.OfSeq(chosen), FocusState.Normal);
    }

    public static object RunOne(object original, object config, object flatTest)
    {
        if (IsInsideTest)
            return original;
        var test = (FlatTest)flatTest;
        var name = NameOf(test, config);
        Volatile.Write(ref lastActivity, Stopwatch.GetTimestamp());
        if (!Waiting.TryGetValue((name, test.test), out var ids) || !ids.TryDequeue(out var id))
            return original;
        var output = new CapturedOutput();
        FSharpAsync<Impl.TestSummary> Finish(Impl.TestSummary summary)
        {
            Output.Value = null;
            Interlocked.Decrement(ref running);
            run.Finished(id, ResultOf(name, summary.result, output));
            Volatile.Write(ref lastActivity, Stopwatch.GetTimestamp());
            return Async.Return(summary);
        }
        FSharpAsync<Impl.TestSummary> Start()
        {
            run.Started(id);
            Interlocked.Increment(ref running);
            Output.Value = output;
            var finish = FuncConvert.FromFunc<Impl.TestSummary, FSharpAsync<Impl.TestSummary>>(Finish);
            return Async.Bind((FSharpAsync<Impl.TestSummary>)original, finish);
        }
        return Async.Delay(FuncConvert.FromFunc(Start));
    }

    /// <summary>Just after a test starts or ends, the scheduler only gives way to other work, and does not sleep.</summary>
    public static FSharpAsync<Unit> Pause(int milliseconds) =>
        Stopwatch.GetElapsedTime(Volatile.Read(ref lastActivity)).TotalMilliseconds < 2
            ? FSharpAsync.SwitchToThreadPool()
            : FSharpAsync.Sleep(Math.Min(milliseconds, 1));

    /// <summary>Stands in for <c>Assembly.GetEntryAssembly</c>, which cannot be changed before .NET 9.</summary>
    public static Assembly EntryAssembly() => testAssembly;

    static string NameOf(FlatTest test, object config) => ((Impl.ExpectoConfig)config).joinWith.format(test.name);

    static Description Describe(FlatTest test, object config)
    {
        var name = NameOf(test, config);
        return new(
            name,
            name,
            string.Join('.', test.name.SkipLast(1)),
            () => UserCodeIn(test.test, depth: 5),
            () => test.test.IsAsyncFsCheck ? ["FsCheck"] : [],
            Held: [test.test]
        );
    }

    /// <summary>The user's closure, which builders and FsCheck wrap in closures of their own.</summary>
    static MethodInfo? UserCodeIn(object? value, int depth)
    {
        const BindingFlags own =
            BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
        if (value is null or string || depth == 0)
            return null;
        var type = value.GetType();
        if (type.Assembly == testAssembly)
            return type.GetMethods(own).FirstOrDefault(method => method.Name == "Invoke");
        return type.GetFields(own)
            .Where(field => !field.FieldType.IsValueType && !field.FieldType.IsPointer)
            .Select(field => UserCodeIn(field.GetValue(value), depth - 1))
            .FirstOrDefault(method => method is not null);
    }

    static CaseResult ResultOf(string name, Impl.TestResult result, CapturedOutput output) =>
        result switch
        {
            Impl.TestResult.Ignored ignored => TestRun.Skipped(name, ignored.Item),
            Impl.TestResult.Failed failed => FailureOf(name, failed.Item, output),
            Impl.TestResult.Error error => FailureOf(name, error.Item.ToString(), output),
            _ => TestRun.Passed(name, output.Take()),
        };

    static CaseResult FailureOf(string name, string text, CapturedOutput output)
    {
        var trace = text.IndexOf("\n   at ", StringComparison.Ordinal);
        var (message, stackTrace) = trace < 0 ? (text, null) : (text[..trace], text[(trace + 1)..]);
        return TestRun.Failed(name, message.Trim(), stackTrace, output.Take());
    }

    sealed class SameTest : IEqualityComparer<(string Name, TestCode Code)>
    {
        public bool Equals((string Name, TestCode Code) x, (string Name, TestCode Code) y) =>
            x.Name == y.Name && ReferenceEquals(x.Code, y.Code);

        public int GetHashCode((string Name, TestCode Code) obj) => obj.Name.GetHashCode();
    }
}
