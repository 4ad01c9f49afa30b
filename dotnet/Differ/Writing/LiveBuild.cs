using System.Collections.Immutable;

namespace Fslive.Differ;

/// <summary>A type, and the image that it was last translated from.</summary>
readonly record struct LiveOutline(Translation Build, TypeOutline Type);

/// <summary>The code that a live module is on: a whole image, and the pieces that have since replaced parts of it.</summary>
/// <param name="pieces">By the names of their outermost types.</param>
sealed class LiveBuild(Translation whole, ImmutableDictionary<string, Translation> pieces)
{
    public LiveBuild(Translation whole)
        : this(whole, ImmutableDictionary<string, Translation>.Empty) { }

    public Translation Whole => whole;

    public string Name => whole.Image.Name;

    public bool HasPieces => !pieces.IsEmpty;

    /// <summary>Each may also have types that a later one has replaced.</summary>
    public readonly Translation[] Parts = [whole, .. pieces.Values.Distinct()];

    /// <summary>Whether the part still has the last word on this definition of its own.</summary>
    public bool Holds(Translation part, EntityHandle definition) =>
        pieces.IsEmpty || PartWith(part.Image.TopOf(definition)) == part;

    public LiveOutline? Find(string typeName)
    {
        foreach (var part in Parts)
            if (part.Outline.Named.TryGetValue(typeName, out var type) && Holds(part, type.Handle))
                return new(part, type);
        return null;
    }

    /// <summary>The method that has this token in the live module.</summary>
    public Code? MethodAt(int token)
    {
        foreach (var part in Parts)
            if (part.Tokens.MethodAt(token) is { IsNil: false } method && Holds(part, method))
                return new(part, method);
        return null;
    }

    /// <summary>The types whose place an image takes.</summary>
    public List<LiveOutline> DisplacedBy(Outline next) =>
        [
            .. next.Image.IsPiece
                ? from top in next.ByTop
                let part = PartWith(top.Key)
                from type in part.Outline.ByTop[top.Key]
                select new LiveOutline(part, type)
                : from part in Parts
                from type in part.Outline.Types.Values
                where PartWith(type.Top) == part
                select new LiveOutline(part, type),
        ];

    /// <summary>The live row of each of an image's types that keeps one.</summary>
    public Dictionary<TypeOutline, EntityHandle> RowsFor(Outline next) =>
        new TypeMatcher(DisplacedBy(next).ConvertAll(old => old.Type), next)
            .Match()
            .ToDictionary(pair => pair.Key, pair => PartWith(pair.Value.Top).Tokens[pair.Value.Handle]);

    public LiveBuild With(Translation next) =>
        next.Image.IsPiece
            ? new(whole, pieces.SetItems(next.Outline.ByTop.Select(top => KeyValuePair.Create(top.Key, next))))
            : new(next);

    Translation PartWith(string top) => pieces.GetValueOrDefault(top, whole);
}
