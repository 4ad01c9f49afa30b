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
        // Tests that wait for their turn hold threads, which the running one must not be short of.
        ThreadPool.GetMinThreads(out var workers, out var ports);
        ThreadPool.SetMinThreads(2 * workers + 1, ports);
        var profile = new JitProfile(args[1]);
        var session = new Session(channel, engine, profile);
        channel.Handle(Protocol.WarmUp, (_, _) => session.WarmUp());
        channel.Handle(Protocol.Load, (request, _) => session.Load(request));
        channel.Handle(Protocol.Run, (request, _) => session.Run(request));
        channel.Handle(Protocol.Choose, (request, _) => session.Choose(request));
        channel.Handle(Protocol.Inspect, (request, _) => session.Inspect(request));
        channel.Handle(Protocol.SaveProfile, (_, _) => profile.Save());
        channel.Serve(Protocol.Version);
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
