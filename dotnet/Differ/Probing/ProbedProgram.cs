using System.Collections.Immutable;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>The probed images of one test host, and the deltas that take it from build to build.</summary>
sealed class ProbedProgram(ProbedImage[] loaded)
{
    readonly ProbedImage[] images = loaded;
    readonly Translation?[] builds = new Translation?[loaded.Length];

    /// <summary>Does ahead of time what the first patch of each image would have to.</summary>
    public void Prepare()
    {
        for (var index = 0; index < images.Length; index++)
            BuildOf(index);
    }

    /// <summary>The host must apply the deltas, or end.</summary>
    public AdvanceResult Advance(ProbedImage[] next)
    {
        List<Delta> deltas = [];
        List<int> edited = [];
        for (var index = 0; index < images.Length; index++)
        {
            if (next[index] == images[index])
                continue;
            var (previous, outline) = (BuildOf(index), OutlineOf(next[index]));
            var continued = new TypeMatcher(previous.Outline, outline).Match();
            if (outline.Named.Values.FirstOrDefault(type => !continued.ContainsKey(type)) is { } replaced)
                throw new Refusal($"{Labels.Of(outline.Image, replaced.Handle)} cannot be patched");
            var build = new Translation(outline, previous.Module, isLoaded: false, type =>
                continued.TryGetValue(type, out var old) ? previous.Tokens[old.Handle] : null
            );
            var firsts = next[index].Units.All.ToDictionary(unit => unit.Method, unit => unit.First);
            edited.AddRange(build.Edited.Where(firsts.ContainsKey).Select(method => firsts[method]));
            if (build.Finish() is var (metadata, il))
                deltas.Add(new(outline.Image.Name, Convert.ToBase64String(metadata), Convert.ToBase64String(il)));
            build.Settle(keep: true);
            (images[index], builds[index]) = (next[index], build);
        }
        return new([.. deltas], [.. edited], null);
    }

    public Position? PositionOf(Frame frame)
    {
        var index = Array.FindIndex(images, image => image.Units.Image.Name == frame.Assembly);
        if (index < 0)
            return null;
        var method = builds[index]?.Tokens.SourceOf(frame.Token) ?? MetadataTokens.EntityHandle(frame.Token);
        return method.IsNil ? null : images[index].PositionOf((MethodDefinitionHandle)method, frame.Offset);
    }

    Translation BuildOf(int index)
    {
        if (builds[index] is { } known)
            return known;
        var outline = OutlineOf(images[index]);
        var module = new LiveModule(outline.Image) { SupportAssembly = "Fslive.TestHost" };
        var build = builds[index] = new(outline, module, isLoaded: true, type => type.Handle);
        build.Settle(keep: true);
        return build;
    }

    static Outline OutlineOf(ProbedImage probed)
    {
        var image = new Image(probed.Units.Image.Path, probed.Bytes);
        return new(image, new(image, ImmutableDictionary<(string, string), int>.Empty));
    }
}
