using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using Fslive.Channel;
using Fslive.TestHost.Messages;

namespace Fslive.TestHost;

/// <summary>Answers the daemon's requests, from the warm-up to the last run.</summary>
sealed class Session(DaemonChannel channel, IEngine engine, JitProfile profile)
{
    readonly BlockingCollection<ChooseParams> choices = [];
    readonly UserCode code = new();
    LoadParams loaded = null!;
    string[] loadedEarly = [];
    Assembly? assembly;
    HashSet<string> belongings = [];
    Timer? sentry;

    public Nothing WarmUp()
    {
        var rehearsed = new UserCode();
        rehearsed.State.Note("", new List<(int, Action)> { (1, () => { }) });
        engine.Rehearse(new TestRun(channel, rehearsed, throughMain: false, ids => new([], ids, 100)));
        Belongings.Now();
        // A profile has room for 16,384 methods, which those of the rehearsal need not take up.
        profile.Start();
        return new Nothing();
    }

    public Nothing Load(LoadParams request)
    {
        (loaded, loadedEarly) = (request, Modules.AlreadyLoaded(request.Images));
        belongings = Belongings.Now();
        profile.Start();
        if (loadedEarly is [])
            code.Load(request.Probed);
        return new Nothing();
    }

    public RunResult Run(RunParams request)
    {
        if (loadedEarly is [_, ..])
            return new RunResult(null, null, loadedEarly);
        sentry?.DisposeAsync().AsTask().Wait();
        var isFirst = assembly is null;
        var run = new TestRun(channel, code, loaded.ThroughMain, _ => choices.Take());
        code.Prepare(request);
        try
        {
            engine.Run(assembly ??= AssemblyLoadContext.Default.LoadFromAssemblyPath(loaded.Assembly), run);
        }
        catch (DeclinedException declined)
        {
            return new RunResult(declined.Message, null, []);
        }
        run.ReportStartUp();
        return new RunResult(null, run.ExitCode, isFirst ? Modules.Stale(loaded.Images) : []);
    }

    public Nothing Choose(ChooseParams choice)
    {
        choices.Add(choice);
        return new Nothing();
    }

    public InspectResult Inspect(InspectParams request)
    {
        // Code that a test left running would go on beside the next run, and beside the user's own.
        sentry = new(_ => EndIfBusy(), null, 500, 500);
        return new(code.State.Changed(request.Holders), Belongings.Now().IsSubsetOf(belongings));
    }

    void EndIfBusy()
    {
        if (code.Recorder.HasHits())
            Process.GetCurrentProcess().Kill();
    }
}
