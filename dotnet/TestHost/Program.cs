using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using Fslive.Channel;
using Fslive.TestHost.Messages;

namespace Fslive.TestHost;

static class Program
{
    /// <summary>The arguments are the engine's name, then the variables that were set for this process alone.</summary>
    static void Main(string[] args)
    {
        var channel = DaemonChannel.Connect();
        foreach (var variable in args[1..])
            Environment.SetEnvironmentVariable(variable, null);
        AssemblyLoadContext.Default.Resolving += FindBesideTests;
        Trace.Listeners.Clear();
        Trace.Listeners.Add(new ThrowingTraceListener());
        var engine = new Lazy<IEngine>(() =>
            (IEngine)Activator.CreateInstance(Type.GetType($"Fslive.TestHost.{args[0]}Engine", throwOnError: true)!)!
        );
        channel.Handle(Protocol.WarmUp, (request, token) => WarmUp(engine.Value, channel, request, token));
        channel.Handle(Protocol.Run, (request, _) => Run(engine.Value, channel, request));
        channel.Serve(Protocol.Version);
    }

    static Nothing WarmUp(IEngine engine, DaemonChannel channel, WarmUpParams request, CancellationToken token)
    {
        var self = typeof(Program).Assembly.Location;
        if (!token.IsCancellationRequested)
            engine.Rehearse(new TestRun(channel, new RunParams(self, [], "", null, [], ThroughMain: false)));
        foreach (var name in request.Assemblies.TakeWhile(_ => !token.IsCancellationRequested))
            Modules.Preload(name);
        if (!token.IsCancellationRequested)
            Modules.Stale([self]);
        return new Nothing();
    }

    static RunResult Run(IEngine engine, DaemonChannel channel, RunParams request)
    {
        if (Modules.AlreadyLoaded(request.Images) is [_, ..] early)
            return new RunResult(null, null, early, []);
        var run = new TestRun(channel, request);
        try
        {
            engine.Run(AssemblyLoadContext.Default.LoadFromAssemblyPath(request.Assembly), run);
        }
        catch (DeclinedException declined)
        {
            return new RunResult(declined.Message, null, [], []);
        }
        return new RunResult(null, run.ExitCode, Modules.Stale(request.Images), Modules.Loaded());
    }

    // Adapters and their helpers are copied beside the tests without an entry in deps.json.
    static Assembly? FindBesideTests(AssemblyLoadContext context, AssemblyName name)
    {
        var path = Path.Combine(AppContext.BaseDirectory, name.CultureName ?? "", name.Name + ".dll");
        return File.Exists(path) ? context.LoadFromAssemblyPath(path) : null;
    }

    /// <summary>As under the stock runners, a failed <c>assert</c> fails its test and not the process.</summary>
    sealed class ThrowingTraceListener : DefaultTraceListener
    {
        public override void Fail(string? message, string? detailMessage) =>
            throw new DebugAssertException($"Assertion failed. {message} {detailMessage}".Trim());
    }
}

sealed class DebugAssertException(string message) : Exception(message);
