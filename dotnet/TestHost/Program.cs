using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using Fslive.Channel;
using Fslive.TestHost.Messages;

namespace Fslive.TestHost;

static class Program
{
    /// <summary>The arguments are the engine's name, the profile, and the variables that were set for this process alone.</summary>
    static void Main(string[] args)
    {
        var channel = DaemonChannel.Connect();
        foreach (var variable in args[2..])
            Environment.SetEnvironmentVariable(variable, null);
        AssemblyLoadContext.Default.Resolving += FindBesideTests;
        Trace.Listeners.Clear();
        Trace.Listeners.Add(new ThrowingTraceListener());
        var engine = (IEngine)Activator.CreateInstance(Type.GetType($"Fslive.TestHost.{args[0]}Engine", true)!)!;
        var profile = new JitProfile(args[1]);
        channel.Handle(Protocol.WarmUp, (_, _) => WarmUp(engine, channel, profile));
        channel.Handle(Protocol.Run, (request, _) => Run(engine, channel, profile, request));
        channel.Handle(Protocol.SaveProfile, (_, _) => profile.Save());
        channel.Serve(Protocol.Version);
    }

    static Nothing WarmUp(IEngine engine, DaemonChannel channel, JitProfile profile)
    {
        var self = typeof(Program).Assembly.Location;
        engine.Rehearse(new TestRun(channel, new RunParams(self, [], "", null, [], ThroughMain: false)));
        // A profile has room for 16,384 methods, which those of the rehearsal need not take up.
        profile.Start();
        return new Nothing();
    }

    static RunResult Run(IEngine engine, DaemonChannel channel, JitProfile profile, RunParams request)
    {
        if (Modules.AlreadyLoaded(request.Images) is [_, ..] early)
            return new RunResult(null, null, early);
        profile.Start();
        var run = new TestRun(channel, request);
        try
        {
            engine.Run(AssemblyLoadContext.Default.LoadFromAssemblyPath(request.Assembly), run);
        }
        catch (DeclinedException declined)
        {
            return new RunResult(declined.Message, null, []);
        }
        return new RunResult(null, run.ExitCode, Modules.Stale(request.Images));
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
