using System.Diagnostics;

namespace Fslive.TestHost;

/// <summary>The time during which a test runs, or a fixture lives.</summary>
sealed class Span(string[] tests)
{
    public readonly string[] Tests = tests;
    public readonly HashSet<int> Probes = [];
    public long StartedAt;
    public bool WasAlone = true;

    public TimeSpan Age => Stopwatch.GetElapsedTime(StartedAt);

    public bool IsForeignTo(Span other) => !Tests.Contains(other.Tests[0]) && !other.Tests.Contains(Tests[0]);
}

/// <summary>
/// Gives each hit to every span that is open at the time. Going by time, not by thread or context, also finds the work
/// that a test has a server or an agent do. Tests that overlap get each other's hits, which costs only precision.
/// </summary>
sealed class Recorder(Probes probes)
{
    /// <summary>A test that takes longer may be waiting for another.</summary>
    static readonly TimeSpan LongestTurn = TimeSpan.FromSeconds(1);

    readonly List<Span> open = [];
    readonly HashSet<int> startUp = [];
    readonly List<int> newInStartUp = [];
    int initialisers;
    long turnsUntil;

    public void TakeTurns(int milliseconds) => turnsUntil = Environment.TickCount64 + milliseconds;

    public Span Open(params string[] tests)
    {
        var span = new Span(tests);
        // This scheduler has a fixed number of threads, which the running test may need in order to go on.
        var mayWait = SynchronizationContext.Current?.GetType().Name != "MaxConcurrencySyncContext";
        lock (open)
        {
            while (
                mayWait
                && Environment.TickCount64 < turnsUntil
                && open.Exists(span.IsForeignTo)
                && open[^1].Age < LongestTurn
            )
                Monitor.Wait(open, 20);
            Flush();
            foreach (var other in open.Where(span.IsForeignTo))
                span.WasAlone = other.WasAlone = false;
            span.StartedAt = Stopwatch.GetTimestamp();
            open.Add(span);
        }
        return span;
    }

    public void Close(Span span)
    {
        lock (open)
        {
            Flush();
            open.Remove(span);
            Monitor.PulseAll(open);
        }
    }

    /// <summary>Between a start and its end, all that runs is start-up code too. One that throws never ends.</summary>
    public void Initialising(bool starts)
    {
        lock (open)
        {
            Flush();
            initialisers += starts ? 1 : -1;
        }
    }

    public List<int> TakeStartUp()
    {
        lock (open)
        {
            Flush();
            List<int> taken = [.. newInStartUp];
            newInStartUp.Clear();
            return taken;
        }
    }

    /// <summary>Between runs: whether any of the user's code has run since the last call.</summary>
    public bool HasHits() => probes.Take().Count > 0;

    void Flush()
    {
        var hits = probes.Take();
        foreach (var span in open)
            span.Probes.UnionWith(hits);
        if (open.Count == 0 || initialisers > 0)
            newInStartUp.AddRange(hits.Where(startUp.Add));
    }
}
