using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>The probed images of one test host, and the deltas that take it from build to build.</summary>
sealed class ProbedProgram(ProbedImage[] loaded, ProbedModels models)
{
    readonly string[] names = [.. loaded.Select(image => image.Units.Image.Name)];
    readonly ProbeTokens[] probes = [.. loaded.Select(image => image.Tokens)];
    readonly int capacity = loaded.Max(image => image.Capacity);

    // For each assembly, the image that was loaded until it has a build.
    readonly ProbedImage?[] untouched = loaded;
    readonly LiveBuild?[] builds = new LiveBuild?[loaded.Length];
    readonly LiveModule[] modules = new LiveModule[loaded.Length];

    /// <summary>Does ahead of time what the first patch of each image would have to.</summary>
    public void Prepare()
    {
        for (var index = 0; index < builds.Length; index++)
            lock (models.LockOf(names[index]))
                BuildOf(index);
    }

    /// <summary>The host must apply the deltas, or end.</summary>
    public AdvanceResult Advance(ProbedImage?[] next)
    {
        List<Delta> deltas = [];
        List<int> edited = [];
        foreach (var (index, probed) in next.Index())
        {
            if (probed is null)
                continue;
            if (probed.Units.All.Exists(unit => unit.First + unit.Points.Length >= capacity))
                throw new Refusal("the host has no room for more probes");
            using var turn = models.LockOf(names[index]).EnterScope();
            var (previous, outline) = (BuildOf(index), models.OutlineOf(probed));
            var continued = previous.RowsFor(outline);
            if (outline.Named.Values.FirstOrDefault(type => !continued.ContainsKey(type)) is { } replaced)
                throw new Refusal($"{Labels.Of(outline.Image, replaced.Handle)} cannot be patched");
            var given = outline.Image.IsPiece ? probed.Tokens.Handles.Zip(probes[index].Handles) : [];
            var build = new Translation(outline, modules[index], continued, [.. given]);
            var firsts = probed.Units.All.ToDictionary(unit => unit.Method, unit => unit.First);
            edited.AddRange(build.Edited.Where(firsts.ContainsKey).Select(method => firsts[method]));
            if (build.Finish() is var (metadata, il))
                deltas.Add(new(outline.Image.Name, Convert.ToBase64String(metadata), Convert.ToBase64String(il)));
            build.Settle(keep: true);
            builds[index] = previous.With(build);
        }
        return new([.. deltas], [.. edited], null);
    }

    public Position? PositionOf(Frame frame)
    {
        var index = Array.IndexOf(names, frame.Assembly);
        if (index < 0)
            return null;
        if (untouched[index] is { } image)
            return image.PositionOf(MetadataTokens.MethodDefinitionHandle(frame.Token), frame.Offset);
        lock (models.LockOf(frame.Assembly))
            return BuildOf(index).MethodAt(frame.Token) is { } code
                ? models.OriginOf(code.Image)?.PositionOf(code.Method, frame.Offset)
                : null;
    }

    LiveBuild BuildOf(int index)
    {
        if (builds[index] is { } known)
            return known;
        var whole = models.AsLoaded(untouched[index]!);
        modules[index] = new(whole.Image, whole.Module) { SupportAssembly = "Fslive.TestHost" };
        untouched[index] = null;
        return builds[index] = new(whole);
    }
}
