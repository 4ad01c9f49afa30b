// Generated from src/protocol/ by `npm run protocol`. Change the declaration, not this file.
#nullable enable
using Fslive.Channel;

namespace Fslive.Patcher.Messages;

public sealed record RanIn(string Assembly, int[] Methods);
public sealed record History(RanIn[] Ran, RanIn[] RanAtStartUp, bool StartUpEnded);
public sealed record Delta(string Assembly, string Metadata, string Il);
public sealed record Routine(string Assembly, int Token, int? OnlyAfter, string Label);
public sealed record ApplyParams(Delta[] Deltas, Routine[] Initialisers);
public sealed record ApplyResult(string? Failure);
public sealed record Member(string Assembly, int Token, string Label);
public sealed record Remains(Member[] Methods, Routine[] Releases, Member[] Types);
public sealed record SurveyParams(Remains Leftovers, bool IsApplied, int PatienceMs);
public sealed record SurveyResult(Member[] Running, Member[] Live);

public static class Protocol
{
    public const string Version = "6c37136f151c5be8a5b0cceb";
    public static readonly Request<Nothing, History> History = new("history");
    public static readonly Request<ApplyParams, ApplyResult> Apply = new("apply");
    public static readonly Request<Nothing, Nothing> RefreshBrowsers = new("refreshBrowsers");
    public static readonly Request<SurveyParams, SurveyResult> Survey = new("survey");
}
