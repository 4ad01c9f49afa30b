using System.Diagnostics.Tracing;
using System.Reflection;
using System.Reflection.Emit;
using Fslive.Patcher.Messages;

namespace Fslive.Patcher;

/// <summary>A method's machine code, and how many marks had been set when it was compiled.</summary>
sealed record Compiled(string Assembly, int Token, ulong Start, uint Size, int Epoch);

/// <summary>Follows the JIT compiler. A Debug build's method is compiled when it first runs, and after each patch to it.</summary>
sealed class CodeLog(string[] assemblies) : EventListener
{
    const string MarkPrefix = "fslive mark ";
    const string ModulePrefix = "fslive module ";
    const EventKeywords LoaderAndJit = (EventKeywords)0x18;
    const int MethodLoad = 143;
    const int ModuleLoad = 152;

    // PublishAot forbids dynamic code in a Debug run too. System.Linq.Expressions gets round that in this same way.
    static readonly MethodInfo? AllowDynamicCode = typeof(AssemblyBuilder).GetMethod(
        "ForceAllowDynamicCode",
        BindingFlags.Static | BindingFlags.NonPublic
    );

    readonly Dictionary<ulong, string> modules = [];
    readonly List<Compiled> compiled = [];
    readonly HashSet<(string, int)> ran = [];
    readonly object marking = new();
    int marksSet;
    int marksSeen;
    int? endOfStartUp;

    /// <summary>Puts a mark among the runtime's events, which arrive some milliseconds late. It starts the epoch it returns.</summary>
    public int Mark()
    {
        lock (marking)
        {
            Compile(MarkPrefix + ++marksSet, typeof(CodeLog).Module);
            return marksSet;
        }
    }

    /// <summary>The program's own assembly was loaded before we listened. A method compiled in it tells its id.</summary>
    public void IntroduceLoadedAssemblies()
    {
        foreach (var assembly in AppDomain.CurrentDomain.GetAssemblies())
            if (Path.GetFileNameWithoutExtension(assembly.Location) is var name && assemblies.Contains(name))
                Compile(ModulePrefix + name, assembly.ManifestModule);
    }

    public void EndStartUp() => endOfStartUp ??= Mark();

    /// <summary>Waits until everything compiled so far is in the log.</summary>
    public void CatchUp()
    {
        var mark = Mark();
        lock (compiled)
            while (marksSeen < mark)
                if (!Monitor.Wait(compiled, TimeSpan.FromSeconds(5)))
                    throw new TimeoutException(
                        "The runtime does not report what it compiles. Is DOTNET_EnableDiagnostics off?"
                    );
    }

    public bool HasRun(string assembly, int token)
    {
        lock (compiled)
            return ran.Contains((assembly, token));
    }

    public List<Compiled> Where(Predicate<Compiled> wanted)
    {
        lock (compiled)
            return compiled.FindAll(wanted);
    }

    public History History()
    {
        // With no event yet, silence could also mean that events are switched off.
        if (marksSeen == 0 || marksSeen < endOfStartUp)
            CatchUp();
        return new(ByAssembly(_ => true), ByAssembly(code => code.Epoch < endOfStartUp), endOfStartUp is not null);

        RanIn[] ByAssembly(Predicate<Compiled> wanted) =>
            [
                .. Where(wanted)
                    .GroupBy(code => code.Assembly, code => code.Token)
                    .Select(tokens => new RanIn(tokens.Key, [.. tokens.Distinct()])),
            ];
    }

    static void Compile(string name, Module owner)
    {
        using var allowance = AllowDynamicCode?.Invoke(null, null) as IDisposable;
        var method = new DynamicMethod(name, null, null, owner);
        method.GetILGenerator().Emit(OpCodes.Ret);
        method.CreateDelegate<Action>()();
    }

    protected override void OnEventSourceCreated(EventSource source)
    {
        if (source.Name == "Microsoft-Windows-DotNETRuntime")
            EnableEvents(source, EventLevel.Verbose, LoaderAndJit);
    }

    protected override void OnEventWritten(EventWrittenEventArgs written)
    {
        if (written is { EventId: ModuleLoad, Payload: [ulong module, _, _, _, string path, ..] })
        {
            if (Path.GetFileNameWithoutExtension(path) is var name && assemblies.Contains(name))
                lock (compiled)
                    modules[module] = name;
        }
        else if (
            written is
            {
                EventId: MethodLoad,
                Payload: [_, ulong owner, ulong start, uint size, uint token, _, _, string method, ..]
            }
        )
            lock (compiled)
            {
                if (method.StartsWith(ModulePrefix, StringComparison.Ordinal))
                    modules[owner] = method[ModulePrefix.Length..];
                else if (modules.TryGetValue(owner, out var assembly))
                {
                    compiled.Add(new(assembly, (int)token, start, size, marksSeen));
                    ran.Add((assembly, (int)token));
                }
                else if (method.StartsWith(MarkPrefix, StringComparison.Ordinal))
                {
                    marksSeen = Math.Max(marksSeen, int.Parse(method[MarkPrefix.Length..]));
                    Monitor.PulseAll(compiled);
                }
            }
    }
}
