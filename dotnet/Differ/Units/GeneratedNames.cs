namespace Fslive.Differ;

/// <summary>Names what the compiler named after a line, by its place in the code, which outlasts a move.</summary>
sealed class GeneratedNames
{
    readonly Image image;
    readonly Print?[] closures;
    readonly Dictionary<(EntityHandle Owner, string Name), int> ranks = [];

    public GeneratedNames(Image image)
    {
        this.image = image;
        var metadata = image.Metadata;
        closures = new Print?[metadata.TypeDefinitions.Count + 1];
        var makers = new Queue<(TypeDefinitionHandle Type, Print Name)>();
        foreach (var type in metadata.TypeDefinitions)
        {
            RankMembersOf(type);
            if (!image.IsClosure(type))
                makers.Enqueue((type, Print.Of(image.TypeNameOf(type))));
        }
        Dictionary<Print, int> counts = [];
        while (makers.TryDequeue(out var maker))
            foreach (var method in metadata.GetTypeDefinition(maker.Type).GetMethods())
            foreach (var use in image.BodyOf(method)?.Tokens ?? [])
                if (ClosureOf(use.Entity) is { } closure && closures[MetadataTokens.GetRowNumber(closure)] is null)
                {
                    var place = maker.Name.And(image.Stem(image.MemberOf(method).Name));
                    var name = place.And(counts[place] = counts.GetValueOrDefault(place) + 1);
                    closures[MetadataTokens.GetRowNumber(closure)] = name;
                    makers.Enqueue((closure, name));
                }
    }

    /// <summary>The nth closure that some method is the first to mention. Those that none mentions share a name.</summary>
    public Print Of(TypeDefinitionHandle closure) => closures[MetadataTokens.GetRowNumber(closure)] ?? default;

    /// <summary>Its place among the members of its type that differ only in their lines.</summary>
    public int RankOf(EntityHandle member) =>
        ranks.Count == 0 ? 0 : ranks.GetValueOrDefault((image.OwnerOf(member), image.NameOf(member)));

    /// <summary>The closure that a token names, or names a member of.</summary>
    public TypeDefinitionHandle? ClosureOf(EntityHandle handle) =>
        image.OwnerOf(handle) is { Kind: HandleKind.TypeDefinition, IsNil: false } owner
        && image.IsClosure((TypeDefinitionHandle)owner)
            ? (TypeDefinitionHandle)owner
            : null;

    void RankMembersOf(TypeDefinitionHandle handle)
    {
        var type = image.Metadata.GetTypeDefinition(handle);
        Dictionary<string, int>? counts = null;
        foreach (var field in type.GetFields())
            Rank(image.Metadata.GetFieldDefinition(field).Name);
        foreach (var method in type.GetMethods())
            Rank(image.Metadata.GetMethodDefinition(method).Name);

        void Rank(StringHandle name)
        {
            var stem = image.Stem(name);
            if (image.Metadata.StringComparer.Equals(name, stem))
                return;
            counts ??= [];
            if ((counts[stem] = counts.GetValueOrDefault(stem) + 1) > 1)
                ranks.TryAdd((handle, image.Text(name)), counts[stem]);
        }
    }
}
