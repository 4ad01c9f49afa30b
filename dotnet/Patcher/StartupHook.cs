using Fslive.Channel;
using Fslive.Patcher;
using Fslive.Patcher.Messages;

/// <summary>The runtime calls this before the program's entry point. It must be outside any namespace.</summary>
static class StartupHook
{
    const string AddressVariable = "FSLIVE_PATCH_CHANNEL";
    const string HooksVariable = "DOTNET_STARTUP_HOOKS";
    const string AssembliesVariable = "FSLIVE_PATCH_ASSEMBLIES";

    public static void Initialize()
    {
        var address = Take(AddressVariable);
        var assemblies = Take(AssembliesVariable)?.Split('/') ?? [];
        // Programs that this one starts are not ours to patch.
        var others = Take(HooksVariable)
            ?.Split(Path.PathSeparator)
            .Where(hook => !Path.GetFileName(hook).StartsWith("Fslive.", StringComparison.Ordinal));
        Environment.SetEnvironmentVariable(
            HooksVariable,
            string.Join(Path.PathSeparator, others ?? []) is [_, ..] rest ? rest : null
        );
        if (address is null)
            return;
        var log = new CodeLog(assemblies);
        log.IntroduceLoadedAssemblies();
        StartUpEnd.Await(log.EndStartUp);
        new Thread(() => Serve(address, log)) { IsBackground = true, Name = "fslive patcher" }.Start();
    }

    static void Serve(string address, CodeLog log)
    {
        var channel = DaemonChannel.Connect(address);
        var patches = new Patches(log);
        channel.Handle(Protocol.History, (_, _) => log.History());
        channel.Handle(Protocol.Apply, (request, _) => new ApplyResult(patches.Apply(request)));
        channel.Handle(Protocol.Survey, (request, _) => patches.Survey(request));
        channel.Handle(Protocol.RefreshBrowsers, (_, _) =>
        {
            (AppContext.GetData("fslive.refresh-browsers") as Action)?.Invoke();
            return new Nothing();
        });
        channel.Serve(Protocol.Version);
    }

    static string? Take(string variable)
    {
        var value = Environment.GetEnvironmentVariable(variable);
        Environment.SetEnvironmentVariable(variable, null);
        return value;
    }
}
