namespace Fslive.Differ;

/// <summary>An image's types, with each closure placed under the method that makes it.</summary>
sealed class Outline
{
    public readonly Image Image;
    public readonly Prints Prints;
    public readonly Dictionary<TypeDefinitionHandle, TypeOutline> Types = [];
    public readonly Dictionary<string, TypeOutline> Named = [];

    /// <summary>By the name of the outermost type.</summary>
    public readonly ILookup<string, TypeOutline> ByTop;

    /// <summary>Of the resources and assembly attributes, which no delta can change.</summary>
    public readonly Print Manifest;

    public Outline(Image image, Prints prints)
    {
        (Image, Prints) = (image, prints);
        foreach (var handle in image.Types)
        {
            var type = new TypeOutline(image, prints, handle);
            // These only give a size to the data of constant arrays, which patched code gets in another way.
            if (type.IsValueType && type.Name.EndsWith("Bytes@", StringComparison.Ordinal))
                continue;
            Types[handle] = type;
            if (!type.IsClosure)
                Named[type.Name] = type;
        }
        ByTop = Types.Values.ToLookup(type => type.Top);
        PlaceClosures();
        Manifest = ManifestOf(image, prints);
    }

    public static Print ManifestOf(Image image, Prints prints)
    {
        var manifest = prints.Of(image.Metadata.GetAssemblyDefinition().GetCustomAttributes());
        foreach (var resource in image.Metadata.ManifestResources.Select(image.Metadata.GetManifestResource))
        {
            var name = image.Text(resource.Name);
            if (
                resource.Implementation.IsNil
                && !name.StartsWith("FSharpSignature", StringComparison.Ordinal)
                && !name.StartsWith("FSharpOptimization", StringComparison.Ordinal)
            )
                manifest = manifest.Plus(
                    Print
                        .Of(name.StartsWith("ReflectedDefinitions", StringComparison.Ordinal) ? "" : name)
                        .And(image.ContentOf(resource))
                );
        }
        return manifest;
    }

    void PlaceClosures()
    {
        var unplaced = Types.Values.Where(type => type.IsClosure).ToDictionary(type => (EntityHandle)type.Handle);
        var makers = new Queue<TypeOutline>(Named.Values);
        while (makers.TryDequeue(out var maker))
            foreach (var method in Image.Metadata.GetTypeDefinition(maker.Handle).GetMethods())
            foreach (var use in Image.BodyOf(method)?.Tokens ?? [])
                if (unplaced.Remove(Image.OwnerOf(use.Entity), out var closure))
                {
                    var (name, signature) = Image.MemberOf(method);
                    var key = Prints.OfMember(name, signature);
                    maker.Closures.TryAdd(key, []);
                    maker.Closures[key].Add(closure);
                    makers.Enqueue(closure);
                }
        foreach (var closure in unplaced.Values)
            closure.IsUnused = true;
    }
}
