using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>The probed images of one test host, and the deltas that take it from build to build.</summary>
sealed class ProbedProgram(ProbedImage[] loaded)
{
    readonly string[] names = [.. loaded.Select(image => image.Units.Image.Name)];
    readonly ProbeTokens[] probes = [.. loaded.Select(image => image.Tokens)];
    readonly int capacity = loaded.Max(image => image.Capacity);

    // For each assembly, the image that was loaded until it has a build.
    readonly ProbedImage?[] untouched = loaded;
    readonly LiveBuild?[] builds = new LiveBuild?[loaded.Length];
    readonly ConditionalWeakTable<Image, ProbedImage> origins = [];

    /// <summary>Does ahead of time what the first patch of each image would have to.</summary>
    public void Prepare()
    {
        for (var index = 0; index < builds.Length; index++)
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
            var (previous, outline) = (BuildOf(index), OutlineOf(probed));
            var continued = previous.RowsFor(outline);
            if (outline.Named.Values.FirstOrDefault(type => !continued.ContainsKey(type)) is { } replaced)
                throw new Refusal($"{Labels.Of(outline.Image, replaced.Handle)} cannot be patched");
            var given = outline.Image.IsPiece ? probed.Tokens.Handles.Zip(probes[index].Handles) : [];
            var build = new Translation(outline, previous.Whole.Module, continued, [.. given]);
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
        return BuildOf(index).MethodAt(frame.Token) is { } code && origins.TryGetValue(code.Image, out var origin)
            ? origin.PositionOf(code.Method, frame.Offset)
            : null;
    }

    LiveBuild BuildOf(int index)
    {
        if (builds[index] is { } known)
            return known;
        var outline = OutlineOf(untouched[index]!);
        var module = new LiveModule(outline.Image) { SupportAssembly = "Fslive.TestHost" };
        var whole = new Translation(outline, module, continued: null);
        whole.Settle(keep: true);
        untouched[index] = null;
        return builds[index] = new(whole);
    }

    Outline OutlineOf(ProbedImage probed)
    {
        var image = new Image(probed.Units.Image.Path, probed.Bytes, probed.Units.Image.IsPiece);
        origins.Add(image, probed);
        return new(image, new(image, ImmutableDictionary<(string, string), int>.Empty));
    }
}
