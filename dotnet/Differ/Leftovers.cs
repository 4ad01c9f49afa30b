using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>What one project's patch leaves behind in the process, and must not still be in use.</summary>
sealed class Leftovers(Translation previous, Translation next)
{
    readonly HashSet<EntityHandle> surviving = [.. next.Tokens.Known.Values];

    /// <summary>The previous build's types that were removed or replaced.</summary>
    public IEnumerable<TypeOutline> Types => previous.Outline.Types.Values.Where(type => IsGone(type.Handle));

    /// <summary>Refuses where an old type would matter even with no value of it left.</summary>
    public void RefuseWhatStaysVisible(bool isApp)
    {
        var image = previous.Image;
        if (previous.Outline.Manifest != next.Outline.Manifest)
            throw new Refusal($"the resources or attributes of {image.Name} changed");
        foreach (var type in Types.Where(type => !type.IsClosure))
        {
            var label = Labels.Of(image, type.Handle);
            if (isApp && type.IsDiscoverable)
                throw new Refusal($"{label} changed, and the framework has already found it");
            if (!next.Outline.Named.ContainsKey(type.Name))
                continue;
            if (type.IsModule)
                throw new Refusal($"the attributes or the visibility of {label}, or of a function in it, changed");
            if (isApp && image.Metadata.GetTypeDefinition(type.Handle).GetFields().Any(HoldsState))
                throw new Refusal($"{label} changed shape, and it has static state");
        }
    }

    /// <summary>A struct or an enum in a static field is not an object, so no look at the heap would find it.</summary>
    public void RefuseResettingStructs(HashSet<string> replacedStructs)
    {
        var image = previous.Image;
        foreach (var value in previous.Values.All.Where(value => value.IsMutable && IsGone(value.Field)))
            if (
                image
                    .TypesIn(image.MemberOf(value.Field).Signature)
                    .Find(type => replacedStructs.Contains(image.TypeNameOf(type))) is
                { IsNil: false } type
            )
                throw new Refusal(
                    $"{image.TypeNameOf(type).Replace('+', '.')} changed shape, and {Labels.Of(image, value.Getter)} holds one"
                );
    }

    /// <summary>Methods that a type has lost while the type itself goes on.</summary>
    public IEnumerable<MethodDefinitionHandle> RemovedMethods() =>
        previous.Image.Metadata.MethodDefinitions.Where(method =>
            IsGoneMethod(method)
            && !IsGone(previous.Image.OwnerOf(method))
            && !previous.Image.NameOf(method).StartsWith('.')
        );

    /// <summary>No thread may stay in these. An initialiser's changed steps are dealt with by running them again.</summary>
    public IEnumerable<Member> Methods() =>
        next
            .Edited.Where(method => !Initialiser.Is(next.Image, method))
            .Select(method => MemberOf(next, method, Labels.Of(next.Image, method)))
            .Concat(
                previous
                    .Image.Metadata.MethodDefinitions.Where(IsGoneMethod)
                    .Select(method => MemberOf(previous, method, Labels.Of(previous.Image, method)))
            );

    public IEnumerable<Member> Closures() =>
        Types
            .Where(type => type.IsClosure)
            .Select(type => MemberOf(previous, type.Handle, Labels.Of(previous.Image, type.Handle)));

    /// <summary>No object of these may stay alive.</summary>
    public IEnumerable<Member> TypesWithoutValues(Calls calls)
    {
        // An object that a framework made, such as a singleton service, would keep what its old constructor gave it.
        var constructed = next
            .Edited.Select(method => new Code(next, method))
            .Where(code => code is { Name: ".ctor", IsInClosure: false } && calls.SitesOf(code).Count == 0);
        return Types
            .Where(type => !type.IsModule)
            .Select(type => MemberOf(previous, type.Handle, Labels.Of(previous.Image, type.Handle)))
            .Concat(constructed.Select(code => MemberOf(next, code.Owner, Labels.Of(next.Image, code.Owner))));
    }

    /// <summary>Code that lets go of immutable values that the new build has no field for, by the initialiser that set them.</summary>
    public IEnumerable<(EntityHandle Owner, byte[] Il)> Releases(IReadOnlyList<Translation> previousBuilds)
    {
        var image = previous.Image;
        var stillNamed = next.Values.All.Select(value => Labels.Of(next.Image, value.Getter));
        return from value in previous.Values.All
            let signature = image.MemberOf(value.Field).Signature
            where IsGone(value.Field) && IsReference(signature)
            where
                !value.IsMutable && new PlainData(previousBuilds, allowFunctions: true).Is(image, signature)
                || !stillNamed.Contains(Labels.Of(image, value.Getter))
            group (byte[])
                [
                    (byte)ILOpCode.Ldnull,
                    .. Bodies.WithToken(ILOpCode.Stsfld, previous.Tokens[value.Field]),
                ] by previous.Tokens[image.OwnerOf(value.Field)] into stores
            select (stores.Key, (byte[])[.. stores.SelectMany(store => store), (byte)ILOpCode.Ret]);
    }

    bool IsGone(EntityHandle definition) =>
        previous.Tokens.Known.TryGetValue(definition, out var row) && !surviving.Contains(row);

    bool IsGoneMethod(MethodDefinitionHandle method) => IsGone(method) && previous.Image.BodyOf(method) is not null;

    bool IsReference(BlobHandle fieldSignature)
    {
        var blob = previous.Image.Metadata.GetBlobReader(fieldSignature);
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

    bool HoldsState(FieldDefinitionHandle handle) =>
        previous.Image.Metadata.GetFieldDefinition(handle) is var field
        && (field.Attributes & (FieldAttributes.Static | FieldAttributes.Literal | FieldAttributes.InitOnly))
            == FieldAttributes.Static
        && previous.Image.Stem(field.Name) is var name
        && name != "init@"
        && !name.StartsWith("_unique_", StringComparison.Ordinal);

    public static Member MemberOf(Translation build, EntityHandle definition, string label) =>
        new(build.Image.Name, MetadataTokens.GetToken(build.Tokens[definition]), label);
}
