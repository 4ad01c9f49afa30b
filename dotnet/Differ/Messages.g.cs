// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
#nullable enable
using Fslive.Channel;

namespace Fslive.Differ.Messages;

public sealed record OpenParams(string Program, string[] Images, bool IsApp);
public sealed record RanIn(string Assembly, int[] Methods);
public sealed record History(RanIn[] Ran, RanIn[] RanAtStartUp, bool StartUpEnded);
public sealed record PlanParams(string Program, string[] Images, History History);
public sealed record Delta(string Assembly, string Metadata, string Il);
public sealed record Routine(string Assembly, int Token, int? OnlyAfter, string Label);
public sealed record Member(string Assembly, int Token, string Label);
public sealed record Remains(Member[] Methods, Routine[] Releases, Member[] Types);
public sealed record Patch(Delta[] Deltas, Routine[] Initialisers, Remains Leftovers, string[] Edits, string[] ReplacedTypes, Member[] ReplacedClosures);
public sealed record PlanResult(Patch? Patch, string? Refusal);
public sealed record CommitParams(string Program);
public sealed record Frame(string Assembly, int Token, int Offset);
public sealed record LocateParams(string Program, Frame[] Frames);
public sealed record Position(string File, int Line);
public sealed record LocateResult(Position?[] Positions);
public sealed record CloseParams(string Program);

public static class Protocol
{
    public const string Version = "c4b0f5f4b72e8125e76a8474";
    public static readonly Request<OpenParams, Nothing> Open = new("open");
    public static readonly Request<PlanParams, PlanResult> Plan = new("plan");
    public static readonly Request<CommitParams, Nothing> Commit = new("commit");
    public static readonly Request<LocateParams, LocateResult> Locate = new("locate");
    public static readonly Request<CloseParams, Nothing> Close = new("close");
}
