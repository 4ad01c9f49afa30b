using System.Reflection;
using System.Reflection.Metadata;
using System.Runtime.Loader;
using Fslive.TestHost.Messages;

namespace Fslive.TestHost;

/// <summary>The user's assemblies in this process, and what is recorded of them across its runs.</summary>
sealed class UserCode
{
    static UserCode current = null!;

    [ThreadStatic]
    static int initialiserDepth;

    public readonly Recorder Recorder;
    public readonly SharedState State;
    public readonly SourceLocator Locator = new();

    /// <summary>The ids of each batch of cases that the last run announced.</summary>
    public readonly List<string[]> Announced = [];

    readonly Probes probes = new();
    readonly Dictionary<string, Assembly> probed = [];

    public UserCode() => State = new(Recorder = new(probes));

    public FrameMarks? Frames { get; private set; }

    public bool IsRecorded => probed.Count > 0;

    public void Load(ProbedAssembly[] assemblies)
    {
        current = this;
        foreach (var (name, statics) in assemblies)
        {
            var path = Path.Combine(AppContext.BaseDirectory, $"{name}.dll");
            var assembly = probed[name] = AssemblyLoadContext.Default.LoadFromAssemblyPath(path);
            State.Add(assembly, statics);
            probes.Attach(assembly, OnInitialiser);
        }
    }

    public void Prepare(RunParams run)
    {
        probes.Count = run.ProbeCount;
        foreach (var (name, metadata, il) in run.Deltas)
            MetadataUpdater.ApplyUpdate(
                probed[name],
                Convert.FromBase64String(metadata),
                Convert.FromBase64String(il),
                []
            );
        if (run.MarksFrames)
            Frames ??= new(probed.Values);
    }

    static void OnInitialiser(int ended)
    {
        current.Recorder.Initialising(starts: ended < 0);
        initialiserDepth += ended < 0 ? 1 : -1;
        if (ended < 0)
            return;
        current.State.Initialised(ended);
        // An inner constructor can end before the outer one has set its type's fields.
        if (initialiserDepth == 0)
            current.State.NoteStatics();
    }
}
