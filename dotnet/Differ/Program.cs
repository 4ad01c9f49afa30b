using System.Collections.Concurrent;
using Fslive.Channel;
using Fslive.Differ;
using Fslive.Differ.Messages;

ConcurrentDictionary<string, LiveProgram> programs = [];
var channel = DaemonChannel.Connect();

channel.Handle(Protocol.Open, (request, _) =>
{
    programs[request.Program] = new LiveProgram(request.Images, request.IsApp);
    return new Nothing();
});

channel.Handle(Protocol.Plan, (request, _) => With(request.Program, program =>
    {
        try
        {
            return new PlanResult(program.Plan(request.Images, request.ArePieces, request.History), null);
        }
        catch (Refusal refusal)
        {
            return new PlanResult(null, refusal.Message);
        }
    }));

channel.Handle(Protocol.Commit, (request, _) => With(request.Program, program =>
    {
        program.Commit();
        return new Nothing();
    }));

channel.Handle(Protocol.Locate, (request, _) =>
    With(request.Program, program => new LocateResult([.. request.Frames.Select(program.PositionOf)]))
);

channel.Handle(Protocol.Close, (request, cancellation) =>
{
    programs.TryRemove(request.Program, out _);
    return new Nothing();
});

new ProbeService().Serve(channel);

// Compiled now, this code does not hold up the first save.
new Thread(() =>
{
    const BindingFlags all =
        BindingFlags.Public
        | BindingFlags.NonPublic
        | BindingFlags.Static
        | BindingFlags.Instance
        | BindingFlags.DeclaredOnly;
    foreach (var type in typeof(LiveProgram).Assembly.GetTypes().Where(type => !type.ContainsGenericParameters))
    foreach (var method in type.GetMethods(all).Concat<MethodBase>(type.GetConstructors(all)))
        if (!method.IsAbstract && !method.ContainsGenericParameters && method.Name != "ToString")
            System.Runtime.CompilerServices.RuntimeHelpers.PrepareMethod(method.MethodHandle);
})
{
    IsBackground = true,
}.Start();

_ = IdleCollection.Run();
channel.Serve(Protocol.Version);

T With<T>(string id, Func<LiveProgram, T> work)
{
    lock (programs[id])
        return work(programs[id]);
}
