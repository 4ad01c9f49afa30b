// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
#nullable enable
using Fslive.Channel;

namespace Fslive.Differ.Messages;

public sealed record OpenParams(string Program, string[] Images, bool IsApp);
public sealed record RanIn(string Assembly, int[] Methods);
public sealed record History(RanIn[] Ran, RanIn[] RanAtStartUp, bool StartUpEnded);
public sealed record PlanParams(string Program, string?[] Images, bool ArePieces, History History);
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
public sealed record NumberParams(string[] Units, int[] Probes);
public sealed record ReadParams(string Image, string? Over, bool WithLines, int ProbeCount);
public sealed record Unit(string Id, int Probes, string Label, string[] Traits, string[] Reads, string[] Writes);
public sealed record Static(int Token, string State, int After);
public sealed record ReadResult(Unit[] Added, int[] Ranges, string Shape, string Members, string Initialisers, string Code, Static[] Statics);
public sealed record WriteProbedParams(string Image, string Output);
public sealed record HostParams(string Program, string[] Images);
public sealed record PrepareParams(string Program);
public sealed record AdvanceParams(string Program, string?[] Images);
public sealed record AdvanceResult(Delta[] Deltas, int[] Edited, string? Refusal);
public sealed record LocateProbedParams(string Program, Frame[] Frames);
public sealed record LocateProbedResult(Position?[] Positions);
public sealed record MovesParams(string From, string To);
public sealed record Move(string File, int[] From, int[] To);
public sealed record MovesResult(Move[] Moves);
public sealed record PointsParams(string Image);
public sealed record SourcePoint(int Probe, string File, int Line, int EndLine, int? Branch);
public sealed record MethodPoints(string Type, string Name, SourcePoint[] Points);
public sealed record PointsResult(MethodPoints[] Methods);
public sealed record ForgetParams(string[] Images, string[] Programs);

public static class Protocol
{
    public const string Version = "4db293cb953d99c111be06d8";
    public static readonly Request<OpenParams, Nothing> Open = new("open");
    public static readonly Request<PlanParams, PlanResult> Plan = new("plan");
    public static readonly Request<CommitParams, Nothing> Commit = new("commit");
    public static readonly Request<LocateParams, LocateResult> Locate = new("locate");
    public static readonly Request<CloseParams, Nothing> Close = new("close");
    public static readonly Request<NumberParams, Nothing> Number = new("number");
    public static readonly Request<ReadParams, ReadResult> Read = new("read");
    public static readonly Request<WriteProbedParams, Nothing> WriteProbed = new("writeProbed");
    public static readonly Request<HostParams, Nothing> Host = new("host");
    public static readonly Request<PrepareParams, Nothing> Prepare = new("prepare");
    public static readonly Request<AdvanceParams, AdvanceResult> Advance = new("advance");
    public static readonly Request<LocateProbedParams, LocateProbedResult> LocateProbed = new("locateProbed");
    public static readonly Request<MovesParams, MovesResult> Moves = new("moves");
    public static readonly Request<PointsParams, PointsResult> Points = new("points");
    public static readonly Request<ForgetParams, Nothing> Forget = new("forget");
}
