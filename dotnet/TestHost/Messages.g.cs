// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
#nullable enable
using Fslive.Channel;

namespace Fslive.TestHost.Messages;

public sealed record Static(int Token, string State, int After);
public sealed record ProbedAssembly(string Name, Static[] Statics);
public sealed record LoadParams(string Assembly, string[] Images, ProbedAssembly[] Probed, bool ThroughMain);
public sealed record Delta(string Assembly, string Metadata, string Il);
public sealed record RunParams(Delta[] Deltas, int ProbeCount, bool MarksFrames);
public sealed record RunResult(string? Declined, int? ExitCode, string[] StaleAssemblies);
public sealed record ChooseParams(string[][] First, string[] Rest, int TakeTurnsMs);
public sealed record InspectParams(string[] Holders);
public sealed record InspectResult(string[][] Groups, bool IsTidy);
public sealed record Case(string Id, string Name, string Group, string[] Labels, string? Fixture, string? File, int? Line);
public sealed record DiscoveredParams(Case[]? Cases);
public sealed record StartedParams(string Id);
public sealed record CaseResult(string Name, string Outcome, string? Message, string? StackTrace, string? Output, double Milliseconds);
public sealed record FinishedParams(string Id, CaseResult[] Results, string Probes, bool WasAlone);
public sealed record FixtureEndedParams(string[] Ids, string Probes);
public sealed record StartUpParams(string Probes);
public sealed record ProblemParams(string Message);

public static class Protocol
{
    public const string Version = "79b28c992e07cbc34af6ebeb";
    public static readonly Request<Nothing, Nothing> WarmUp = new("warmUp");
    public static readonly Request<Nothing, Nothing> SaveProfile = new("saveProfile");
    public static readonly Request<LoadParams, Nothing> Load = new("load");
    public static readonly Request<RunParams, RunResult> Run = new("run");
    public static readonly Request<ChooseParams, Nothing> Choose = new("choose");
    public static readonly Request<InspectParams, InspectResult> Inspect = new("inspect");
    public static readonly Notification<DiscoveredParams> Discovered = new("discovered");
    public static readonly Notification<StartedParams> Started = new("started");
    public static readonly Notification<FinishedParams> Finished = new("finished");
    public static readonly Notification<FixtureEndedParams> FixtureEnded = new("fixtureEnded");
    public static readonly Notification<StartUpParams> StartUp = new("startUp");
    public static readonly Notification<ProblemParams> Problem = new("problem");
}
