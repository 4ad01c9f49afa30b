using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>What one project's patch leaves behind in the process, and must not still be in use.</summary>
sealed class Leftovers
{
    /// <summary>The previous build's types that were removed or replaced.</summary>
    public readonly List<LiveOutline> Types;

    readonly LiveBuild previous;
    readonly Translation next;
    readonly HashSet<EntityHandle> surviving;
    readonly List<Code> goneMethods;
    readonly List<(Translation Build, ModuleValue Value)> goneValues;

    public Leftovers(LiveBuild previous, Translation next)
    {
        (this.previous, this.next, surviving) = (previous, next, [.. next.Tokens.Known.Values]);
        var displaced = previous.DisplacedBy(next.Outline);
        Types = displaced.FindAll(old => IsGone(old.Build, old.Type.Handle));
        goneMethods =
        [
            .. from old in displaced
            from method in DefinitionOf(old).GetMethods()
            where IsGone(old.Build, method) && old.Build.Image.BodyOf(method) is not null
            select new Code(old.Build, method),
        ];
        goneValues =
        [
            .. from old in displaced
            from field in DefinitionOf(old).GetFields()
            where IsGone(old.Build, field)
            let value = old.Build.Values.Find(field)
            where value is not null
            select (old.Build, value),
        ];
    }

    public IEnumerable<TypeOutline> NamedTypes => Types.Select(old => old.Type).Where(type => !type.IsClosure);

    /// <summary>Refuses where an old type would matter even with no value of it left.</summary>
    public void RefuseWhatStaysVisible(bool isApp)
    {
        if (!next.Image.IsPiece && previous.Whole.Outline.Manifest != next.Outline.Manifest)
            throw new Refusal($"the resources or attributes of {previous.Name} changed");
        foreach (var old in Types.Where(old => !old.Type.IsClosure))
        {
            var (image, type) = (old.Build.Image, old.Type);
            var label = Labels.Of(image, type.Handle);
            if (isApp && type.IsDiscoverable)
                throw new Refusal($"{label} changed, and the framework has already found it");
            if (!next.Outline.Named.ContainsKey(type.Name))
                continue;
            if (type.IsModule)
                throw new Refusal($"the attributes or the visibility of {label}, or of a function in it, changed");
            if (isApp && DefinitionOf(old).GetFields().Any(field => HoldsState(image, field)))
                throw new Refusal($"{label} changed shape, and it has static state");
        }
    }

    /// <summary>A struct or an enum in a static field is not an object, so no look at the heap would find it.</summary>
    public void RefuseResettingStructs(HashSet<string> replacedStructs)
    {
        foreach (var (build, value) in goneValues.Where(gone => gone.Value.IsMutable))
        {
            var image = build.Image;
            var held = image.TypesIn(image.MemberOf(value.Field).Signature).ConvertAll(image.TypeNameOf);
            if (held.Find(replacedStructs.Contains) is { } type)
                throw new Refusal(
                    $"{type.Replace('+', '.')} changed shape, and {Labels.Of(image, value.Getter)} holds one"
                );
        }
    }

    /// <summary>Methods that a type has lost while the type itself goes on.</summary>
    public IEnumerable<Code> RemovedMethods() =>
        goneMethods.Where(code => !IsGone(code.Build, code.Owner) && !code.Name.StartsWith('.'));

    /// <summary>No thread may stay in these. An initialiser's changed steps are dealt with by running them again.</summary>
    public IEnumerable<Member> Methods() =>
        next
            .Edited.Where(method => !Initialiser.Is(next.Image, method))
            .Select(method => new Code(next, method))
            .Concat(goneMethods)
            .Select(code => MemberOf(code.Build, code.Method, code.Label));

    public IEnumerable<Member> Closures() => Types.Where(old => old.Type.IsClosure).Select(MemberOf);

    /// <summary>No object of these may stay alive.</summary>
    public IEnumerable<Member> TypesWithoutValues(Calls calls)
    {
        // An object that a framework made, such as a singleton service, would keep what its old constructor gave it.
        var constructed = next
            .Edited.Select(method => new Code(next, method))
            .Where(code => code is { Name: ".ctor", IsInClosure: false } && calls.SitesOf(code).Count == 0);
        return Types
            .Where(old => !old.Type.IsModule)
            .Select(MemberOf)
            .Concat(constructed.Select(code => MemberOf(next, code.Owner, Labels.Of(next.Image, code.Owner))));
    }

    /// <summary>Code that lets go of immutable values that the new build has no field for, by the initialiser that set them.</summary>
    public IEnumerable<(EntityHandle Owner, byte[] Il)> Releases(IReadOnlyList<LiveBuild> previousBuilds)
    {
        var stillNamed = next.Values.All.Select(value => Labels.Of(next.Image, value.Getter));
        return from gone in goneValues
            let image = gone.Build.Image
            let signature = image.MemberOf(gone.Value.Field).Signature
            where IsReference(image, signature)
            where
                !gone.Value.IsMutable && new PlainData(previousBuilds, allowFunctions: true).Is(image, signature)
                || !stillNamed.Contains(Labels.Of(image, gone.Value.Getter))
            group (byte[])
                [
                    (byte)ILOpCode.Ldnull,
                    .. Bodies.WithToken(ILOpCode.Stsfld, gone.Build.Tokens[gone.Value.Field]),
                ] by gone.Build.Tokens[image.OwnerOf(gone.Value.Field)] into stores
            select (stores.Key, (byte[])[.. stores.SelectMany(store => store), (byte)ILOpCode.Ret]);
    }

    bool IsGone(Translation build, EntityHandle definition) =>
        build.Tokens.Known.TryGetValue(definition, out var row) && !surviving.Contains(row);

    static TypeDefinition DefinitionOf(LiveOutline old) => old.Build.Image.Metadata.GetTypeDefinition(old.Type.Handle);

    static bool IsReference(Image image, BlobHandle fieldSignature)
    {
        var blob = image.Metadata.GetBlobReader(fieldSignature);
        blob.ReadSignatureHeader();
        var kind =
            blob.ReadByte() is var first && first == (byte)SignatureTypeCode.GenericTypeInstance
                ? blob.ReadByte()
                : first;
        return kind
            is (byte)SignatureTypeKind.Class
                or (byte)SignatureTypeCode.SZArray
                or (byte)SignatureTypeCode.Object;
    }

    static bool HoldsState(Image image, FieldDefinitionHandle handle) =>
        image.Metadata.GetFieldDefinition(handle) is var field
        && (field.Attributes & (FieldAttributes.Static | FieldAttributes.Literal | FieldAttributes.InitOnly))
            == FieldAttributes.Static
        && image.Stem(field.Name) is var name
        && name != "init@"
        && !name.StartsWith("_unique_", StringComparison.Ordinal);

    static Member MemberOf(LiveOutline old) =>
        MemberOf(old.Build, old.Type.Handle, Labels.Of(old.Build.Image, old.Type.Handle));

    public static Member MemberOf(Translation build, EntityHandle definition, string label) =>
        new(build.Image.Name, MetadataTokens.GetToken(build.Tokens[definition]), label);
}
