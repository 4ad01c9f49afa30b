using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.InteropServices;
using Fslive.Channel;
using Fslive.TestHost.Messages;

namespace Fslive.TestHost;

/// <summary>What an engine knows of a case. The key tells its method from the others, and holds no test data.</summary>
/// <param name="Held">What the case keeps from its discovery, such as its arguments or its closure.</param>
sealed record Description(
    string Key,
    string Name,
    string Group,
    Func<MethodBase?> Method,
    Func<IEnumerable<string>> Labels,
    string? Fixture = null,
    object?[]? Held = null
);

/// <summary>One run: which cases the daemon chose, and the way to tell it what becomes of them.</summary>
/// <param name="choose">Waits for the daemon's choice among the cases that were announced.</param>
sealed class TestRun(DaemonChannel channel, UserCode code, bool throughMain, Func<string[], ChooseParams> choose)
{
    const int LongestText = 16_000;

    readonly Dictionary<string, int> occurrences = [];
    readonly ConcurrentDictionary<string, Span> spans = [];
    int batches;

    public bool ThroughMain => throughMain;

    public int? ExitCode { get; set; }

    /// <summary>Announces the cases, and returns those to run, with their ids, in waves to run one after the other.</summary>
    /// <param name="inOneWave">A second wave would repeat set-up that a run does once.</param>
    public List<List<(T Case, string Id)>> Select<T>(
        IEnumerable<T> cases,
        Func<T, Description> describe,
        bool inOneWave
    )
    {
        List<(T Case, string Id, Description About)> all = [];
        foreach (var found in cases)
        {
            var about = describe(found);
            all.Add(
                (found, $"{about.Key}#{occurrences[about.Key] = occurrences.GetValueOrDefault(about.Key) + 1}", about)
            );
        }
        string[] ids = [.. all.Select(entry => entry.Id)];
        if (batches == code.Announced.Count)
            code.Announced.Add([]);
        var isKnown = ids.Length > 0 && code.Announced[batches].SequenceEqual(ids);
        code.Announced[batches++] = ids;
        channel.Notify(
            Protocol.Discovered,
            new DiscoveredParams(isKnown ? null : [.. all.Select(entry => CaseOf(entry.Id, entry.About))])
        );
        if (code.IsRecorded)
        {
            code.State.NoteStatics();
            if (!isKnown)
                foreach (var (_, id, about) in all)
                    Array.ForEach(about.Held ?? [], value => code.State.Note(id, value));
        }

        var choice = choose(ids);
        code.Recorder.TakeTurns(choice.TakeTurnsMs);
        var (byId, later) = (all.ToDictionary(entry => entry.Id, entry => entry.Case), choice.Rest.ToHashSet());
        List<List<(T, string)>> waves =
        [
            .. choice
                .First.Append([.. ids.Where(later.Contains)])
                .Select(wave => wave.Select(id => (byId[id], id)).ToList()),
        ];
        if (inOneWave)
            waves =
            [
                [.. waves.SelectMany(wave => wave)],
            ];
        return waves.FindAll(wave => wave.Count > 0);
    }

    /// <summary>For a case whose code may run before the framework says that it starts.</summary>
    public void Starting(string id) => spans.GetOrAdd(id, _ => code.Recorder.Open(id));

    public void Started(string id)
    {
        Starting(id);
        channel.Notify(Protocol.Started, new StartedParams(id));
    }

    public void Finished(string id, params CaseResult[] results)
    {
        if (spans.TryRemove(id, out var span))
            code.Recorder.Close(span);
        var each = (span?.Age.TotalMilliseconds ?? 0) / Math.Max(1, results.Length);
        string? Marked(string? text) => Bounded(code.Frames?.Mark(text, span?.StartedAt ?? 0) ?? text);
        CaseResult[] complete =
        [
            .. results.Select(result =>
                result with
                {
                    Message = Marked(result.Message),
                    StackTrace = Marked(result.StackTrace),
                    Output = Bounded(result.Output),
                    Milliseconds = Math.Round(each, 2),
                }
            ),
        ];
        ReportStartUp();
        channel.Notify(
            Protocol.Finished,
            new FinishedParams(id, complete, Encoded(span?.Probes ?? []), span?.WasAlone ?? true)
        );
    }

    /// <returns>The action that ends it.</returns>
    public Action FixtureStarted(string[] ids)
    {
        var span = code.Recorder.Open(ids);
        return () =>
        {
            code.Recorder.Close(span);
            channel.Notify(Protocol.FixtureEnded, new FixtureEndedParams(ids, Encoded(span.Probes)));
        };
    }

    /// <summary>Set-up that every test may rely on, even where a test is running meanwhile.</summary>
    /// <returns>The action that ends it, which may be called more than once.</returns>
    public Action SetUpStarted()
    {
        var hasEnded = 0;
        code.Recorder.Initialising(starts: true);
        return () =>
        {
            if (Interlocked.Exchange(ref hasEnded, 1) == 0)
                code.Recorder.Initialising(starts: false);
        };
    }

    public void ReportStartUp()
    {
        if (code.Recorder.TakeStartUp() is [_, ..] probes)
            channel.Notify(Protocol.StartUp, new StartUpParams(Encoded(probes)));
    }

    public void Problem(string message) => channel.Notify(Protocol.Problem, new ProblemParams(Bounded(message)!));

    public static CaseResult Passed(string name, string? output) => new(name, "passed", null, null, output, 0);

    public static CaseResult Skipped(string name, string? reason) => new(name, "skipped", reason, null, null, 0);

    public static CaseResult Failed(string name, string? message, string? stackTrace, string? output) =>
        new(name, "failed", message, stackTrace, output, 0);

    Case CaseOf(string id, Description about)
    {
        var method = about.Method();
        var place = code.Locator.Find(method);
        var attributes = method?.CustomAttributes.Select(attribute => attribute.AttributeType) ?? [];
        var names = attributes.Where(type => type.Namespace?.Split('.')[0] is not ("System" or "Microsoft"));
        string[] labels = [.. about.Labels().Concat(names.Select(type => type.Name)).Distinct()];
        return new(id, about.Name, about.Group, labels, about.Fixture, place?.File, place?.Line);
    }

    static string Encoded(IEnumerable<int> probes) =>
        Convert.ToBase64String(MemoryMarshal.AsBytes(probes.ToArray().AsSpan()));

    static string? Bounded(string? text) =>
        string.IsNullOrWhiteSpace(text) ? null
        : text.Length <= LongestText ? text
        : $"{text[..(LongestText / 2)]}\n[some text is left out]\n{text[^(LongestText / 2)..]}";
}
