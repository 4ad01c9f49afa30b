using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>What the process has run, and so what it will not run again.</summary>
sealed class Past(History history, Calls calls)
{
    readonly HashSet<(string, int)> ran =
    [
        .. history.Ran.SelectMany(module => module.Methods.Select(token => (module.Assembly, token))),
    ];
    readonly HashSet<(string, int)> ranAtStartUp =
    [
        .. history.RanAtStartUp.SelectMany(module => module.Methods.Select(token => (module.Assembly, token))),
    ];

    public bool HasRun(Code code) => ran.Contains((code.Image.Name, code.LiveToken));

    /// <summary>Only a hosted app, such as a web app, tells us when its start-up ends.</summary>
    public bool RanAtStartUp(Code code) => ranAtStartUp.Contains((code.Image.Name, code.LiveToken));

    /// <summary>Whether nothing of ours calls it, and it has run for the last time.</summary>
    public bool IsStartUpRoot(Code code) =>
        code.Method == code.Image.EntryPoint || RanAtStartUp(code) && calls.SitesOf(code).Count == 0;

    /// <summary>A service's factory, or a callback that sets options. It is start-up code that the host puts off until first use.</summary>
    public bool IsDeferredStartUp(Code code) =>
        code is { IsInClosure: true, Name: "Invoke" }
        && calls
            .SitesOf(code)
            .Exists(site =>
                RanAtStartUp(site.Caller) && (calls.FlowOf(site.Caller).IsGivenToHost(site.Offset) || TakesSetUp(code))
            );

    // A local function reaches the host inside another closure, so only its parameters tell what it is for.
    static bool TakesSetUp(Code code) =>
        code.Image.Metadata.GetMethodDefinition(code.Method).Attributes.HasFlag(MethodAttributes.Virtual)
        && code.Image.TypesIn(code.Image.MemberOf(code.Method).Signature)
            .Select(type => code.Image.TypeNameOf(type))
            .Any(name => name == "System.IServiceProvider" || name.EndsWith("Options", StringComparison.Ordinal));

    /// <summary>Whether the site is passed again and again. A hosted app's start-up loops have ended.</summary>
    public bool Repeats(Site site) =>
        (!RanAtStartUp(site.Caller) || site.Caller.IsInClosure)
        && (
            calls.FlowOf(site.Caller).IsInLoop(site.Offset)
            || site.MakesClosure && calls.FlowOf(site.Caller).GoesIntoWhile(site.Offset)
            || calls.SitesOf(site.Caller).Exists(other => other.Caller == site.Caller)
        );

    /// <summary>Whether the process can be expected to call it again.</summary>
    public bool CanRunAgain(Code code, HashSet<Code>? seen = null)
    {
        if (
            !(seen ??= []).Add(code)
            || code.Method == code.Image.EntryPoint
            || Initialiser.Is(code.Image, code.Method) && HasRun(code)
        )
            return false;
        if (!HasRun(code) || history.StartUpEnded && !RanAtStartUp(code) || IsLoopingTask(code))
            return true;
        if (!history.StartUpEnded && code.IsInClosure)
            return true;
        var sites = calls.SitesOf(code);
        return sites.Count == 0
            ? !history.StartUpEnded
            : sites.Exists(site => Repeats(site) || CanRunAgain(site.Caller, seen));
    }

    /// <summary>Such a task goes on in new code each time it resumes.</summary>
    public bool IsLoopingTask(Code code) => code.IsInClosure && code.Name == "MoveNext" && calls.FlowOf(code).HasLoop;
}
