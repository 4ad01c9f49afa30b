using System.Diagnostics;
using System.Reflection;
using System.Reflection.Metadata;
using Fslive.Patcher.Messages;
using Fslive.Patching;

namespace Fslive.Patcher;

/// <summary>Applies patches to this process, and finds what is left of the old code.</summary>
sealed class Patches(CodeLog log)
{
    readonly Dictionary<Assembly, MetadataUpdateHandlerAttribute[]> handlers = [];
    int lastPatch;

    /// <returns>Why it failed. The process is then half patched.</returns>
    public string? Apply(ApplyParams patch)
    {
        var step = "applying the change";
        try
        {
            Support.WhilePatching(() =>
            {
                foreach (var delta in patch.Deltas)
                    MetadataUpdater.ApplyUpdate(
                        Assembly.Load(delta.Assembly),
                        Convert.FromBase64String(delta.Metadata),
                        Convert.FromBase64String(delta.Il),
                        []
                    );
                lastPatch = log.Mark();
                Notify("ClearCache");
                foreach (var initialiser in patch.Initialisers)
                {
                    step = $"computing {initialiser.Label}";
                    Run(initialiser);
                }
            });
            Notify("UpdateApplication");
            return null;
        }
        catch (Exception error)
        {
            var cause = error.GetBaseException();
            return $"{step} threw {cause.GetType().Name}: {cause.Message}";
        }
    }

    /// <summary>Looks again until the time is up, since work that was under way may still finish.</summary>
    public SurveyResult Survey(SurveyParams request)
    {
        var clock = Stopwatch.StartNew();
        var (methods, releases, types) = request.Leftovers;
        log.CatchUp();
        var running = Persisting(() => RunningAmong(methods, request.IsApplied ? lastPatch : int.MaxValue));
        if (running.Length > 0)
            return new(running, []);
        if (request.IsApplied)
            foreach (var release in releases)
                Run(release);
        return new([], Persisting(() => LiveAmong(types)));

        Member[] Persisting(Func<Member[]> look)
        {
            for (; ; Thread.Sleep(20))
                if (look() is var found && (found.Length == 0 || clock.ElapsedMilliseconds >= request.PatienceMs))
                    return found;
        }
    }

    Member[] RunningAmong(Member[] methods, int epoch)
    {
        var wanted = methods.ToLookup(method => (method.Assembly, method.Token));
        var old = log.Where(code => code.Epoch < epoch && wanted.Contains((code.Assembly, code.Token)));
        if (old.Count == 0)
            return [];
        var addresses = Stacks.Sample();
        return
        [
            .. old.Where(code => addresses.Any(address => address - code.Start <= code.Size))
                .SelectMany(code => wanted[(code.Assembly, code.Token)])
                .Distinct(),
        ];
    }

    Member[] LiveAmong(Member[] types)
    {
        const BindingFlags constructors = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
        var suspects = types
            .Select(member =>
                (Member: member, Type: Assembly.Load(member.Assembly).ManifestModule.ResolveType(member.Token))
            )
            .Where(suspect =>
                suspect.Type.IsValueType
                || suspect
                    .Type.GetConstructors(constructors)
                    .Any(constructor => log.HasRun(suspect.Member.Assembly, constructor.MetadataToken))
            )
            .ToList();
        if (suspects.Count == 0)
            return [];
        var live = Heap.LiveAmong([.. suspects.Select(suspect => suspect.Type)]);
        return [.. suspects.Where(suspect => live.Contains(suspect.Type)).Select(suspect => suspect.Member)];
    }

    void Run(Routine routine)
    {
        if (routine.OnlyAfter is { } guard && !log.HasRun(routine.Assembly, guard))
        {
            log.CatchUp();
            if (!log.HasRun(routine.Assembly, guard))
                return;
        }
        Assembly.Load(routine.Assembly).ManifestModule.ResolveMethod(routine.Token)!.Invoke(null, null);
    }

    /// <summary>Reflection, serialisers and MVC keep what they know of types, and publish handlers that drop it.</summary>
    void Notify(string name)
    {
        foreach (var assembly in AppDomain.CurrentDomain.GetAssemblies().Where(assembly => !assembly.IsDynamic))
        {
            if (!handlers.TryGetValue(assembly, out var attributes))
                handlers[assembly] = attributes = HandlersOf(assembly);
            foreach (var attribute in attributes)
                attribute
                    .HandlerType.GetMethod(
                        name,
                        BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic,
                        [typeof(Type[])]
                    )
                    ?.Invoke(null, [null]);
        }
    }

    static MetadataUpdateHandlerAttribute[] HandlersOf(Assembly assembly)
    {
        try
        {
            return [.. assembly.GetCustomAttributes<MetadataUpdateHandlerAttribute>()];
        }
        catch (Exception error) when (error is IOException or TypeLoadException)
        {
            // Another of its attributes comes from an assembly that the program does not have.
            return [];
        }
    }
}
