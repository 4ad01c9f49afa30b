// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
#nullable enable
using Fslive.Channel;

namespace Fslive.TestHost.Messages;

public sealed record RunParams(string Assembly, string[] Images, string Filter, string[]? Only, string[] Except, bool ThroughMain);
public sealed record RunResult(string? Declined, int? ExitCode, string[] StaleAssemblies);
public sealed record Case(string Id, string Name, string Group, string? File, int? Line);
public sealed record DiscoveredParams(Case[] Cases);
public sealed record StartedParams(string Id);
public sealed record CaseResult(string Name, string Outcome, string? Message, string? StackTrace, string? Output);
public sealed record FinishedParams(string Id, CaseResult[] Results);
public sealed record ProblemParams(string Message);

public static class Protocol
{
    public const string Version = "74b0b3bb91662f6c826d2480";
    public static readonly Request<Nothing, Nothing> WarmUp = new("warmUp");
    public static readonly Request<Nothing, Nothing> SaveProfile = new("saveProfile");
    public static readonly Request<RunParams, RunResult> Run = new("run");
    public static readonly Notification<DiscoveredParams> Discovered = new("discovered");
    public static readonly Notification<StartedParams> Started = new("started");
    public static readonly Notification<FinishedParams> Finished = new("finished");
    public static readonly Notification<ProblemParams> Problem = new("problem");
}
