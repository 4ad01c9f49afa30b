namespace Fslive.Differ;

/// <summary>Tells immutable data, which can be computed again with nothing lost, from objects with state.</summary>
sealed class PlainData(IReadOnlyList<LiveBuild> builds, bool allowFunctions)
{
    static readonly string[] Immutable =
    [
        "Microsoft.FSharp.Collections.FSharp",
        "Microsoft.FSharp.Core.FSharpOption",
        "Microsoft.FSharp.Core.FSharpValueOption",
        "Microsoft.FSharp.Core.FSharpResult",
        "System.Tuple",
        "System.ValueTuple",
        "System.Decimal",
        "System.Date",
        "System.Time",
        "System.Guid",
    ];

    readonly HashSet<TypeOutline> seen = [];

    public bool Is(Image image, BlobHandle signature) => image.TypesIn(signature).TrueForAll(type => Is(image, type));

    bool Is(Image user, EntityHandle handle)
    {
        var name = user.TypeNameOf(handle);
        if (builds.FirstOrDefault(candidate => candidate.Name == user.AssemblyOf(handle)) is not { } build)
            return Immutable.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal))
                || allowFunctions && name.StartsWith("Microsoft.FSharp.Core.FSharpFunc", StringComparison.Ordinal);
        return build.Find(name) is var (part, type) && Is(part, type);
    }

    bool Is(Translation build, TypeOutline type)
    {
        if (!seen.Add(type))
            return true;
        var metadata = build.Image.Metadata;
        var definition = metadata.GetTypeDefinition(type.Handle);
        var fields = definition
            .GetFields()
            .Select(metadata.GetFieldDefinition)
            .Where(field => !field.Attributes.HasFlag(FieldAttributes.Static));
        var properties = definition.GetProperties().Select(metadata.GetPropertyDefinition).ToList();
        // F# marks the properties that are a record's or a case's fields. A class's fields may all be state.
        var marked = properties.Count(property => build.Outline.Prints.Of(property.GetCustomAttributes()) != default);
        var isUnion = properties.Exists(property => build.Image.Text(property.Name) == "Tag");
        var cases = definition
            .GetNestedTypes()
            .Select(build.Outline.Types.GetValueOrDefault)
            .OfType<TypeOutline>()
            .Where(nested => !nested.IsClosure && !nested.Name.EndsWith("@DebugTypeProxy", StringComparison.Ordinal));
        return !definition.Attributes.HasFlag(TypeAttributes.Interface)
            && (type.IsValueType || isUnion || marked == fields.Count())
            && properties.TrueForAll(property => property.GetAccessors().Setter.IsNil)
            && fields.All(field => Is(build.Image, field.Signature))
            && cases.All(nested => Is(build, nested));
    }
}
