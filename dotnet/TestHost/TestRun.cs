using System.Reflection;
using Fslive.Channel;
using Fslive.TestHost.Messages;

namespace Fslive.TestHost;

/// <summary>What an engine knows of a case. The key tells its method from the others, and holds no test data.</summary>
sealed record Description(string Key, string Name, string Group, MethodBase? Method);

/// <summary>One run: which cases the daemon asked for, and the way to tell it what becomes of them.</summary>
sealed class TestRun(DaemonChannel channel, RunParams request)
{
    const int LongestText = 16_000;

    readonly Dictionary<string, int> occurrences = [];
    readonly HashSet<string>? only = request.Only?.ToHashSet();
    readonly HashSet<string> except = [.. request.Except];
    readonly SourceLocator locator = new();

    public bool ThroughMain => request.ThroughMain;

    public int? ExitCode { get; set; }

    /// <summary>Announces the cases, and returns those to run, in order, with their ids.</summary>
    public List<(T Case, string Id)> Select<T>(IEnumerable<T> cases, Func<T, Description> describe)
    {
        List<Case> announced = [];
        List<(T, string)> selected = [];
        foreach (var found in cases)
        {
            var (key, name, group, method) = describe(found);
            var id = $"{key}#{occurrences[key] = occurrences.GetValueOrDefault(key) + 1}";
            if (!name.Contains(request.Filter, StringComparison.OrdinalIgnoreCase))
                continue;
            var place = locator.Find(method);
            announced.Add(new Case(id, name, group, place?.File, place?.Line));
            if ((only is null || only.Contains(id)) && !except.Contains(id))
                selected.Add((found, id));
        }
        channel.Notify(Protocol.Discovered, new DiscoveredParams([.. announced]));
        return selected;
    }

    public void Started(string id) => channel.Notify(Protocol.Started, new StartedParams(id));

    public void Finished(string id, params CaseResult[] results) =>
        channel.Notify(Protocol.Finished, new FinishedParams(id, results));

    public void Problem(string message) => channel.Notify(Protocol.Problem, new ProblemParams(Bounded(message)!));

    public static CaseResult Passed(string name) => new(name, "passed", null, null, null);

    public static CaseResult Skipped(string name, string? reason) => new(name, "skipped", Bounded(reason), null, null);

    public static CaseResult Failed(string name, string? message, string? stackTrace, string? output) =>
        new(name, "failed", Bounded(message), Bounded(stackTrace), Bounded(output));

    static string? Bounded(string? text) =>
        string.IsNullOrWhiteSpace(text) ? null
        : text.Length <= LongestText ? text
        : $"{text[..(LongestText / 2)]}\n[some text is left out]\n{text[^(LongestText / 2)..]}";
}
