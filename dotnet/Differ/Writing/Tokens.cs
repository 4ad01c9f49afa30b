namespace Fslive.Differ;

/// <summary>Translates a build's tokens to the live module's, and adds the references that the module lacks.</summary>
/// <param name="delta">Null for the image that the process loaded, whose rows are adopted where they are.</param>
sealed class Tokens(Outline outline, LiveModule module, DeltaBuilder? delta)
{
    static readonly EntityHandle NoOuterType = default(TypeDefinitionHandle);

    readonly Image image = outline.Image;
    readonly MetadataReader metadata = outline.Image.Metadata;
    readonly Dictionary<EntityHandle, EntityHandle> live = [];
    Dictionary<BlobHandle, byte[]> signatures = [];

    public IReadOnlyDictionary<EntityHandle, EntityHandle> Known => live;

    /// <summary>The build's method that has this live token. Nil if it has none.</summary>
    public MethodDefinitionHandle MethodAt(int token) =>
        metadata.MethodDefinitions.FirstOrDefault(method =>
            live.GetValueOrDefault(method) == MetadataTokens.EntityHandle(token)
        );

    /// <summary>By now every token of the build is known.</summary>
    public void StopAdding() => (delta, signatures) = (null, []);

    public void Define(EntityHandle definition, EntityHandle row) => live[definition] = row;

    public EntityHandle this[EntityHandle handle] =>
        handle.IsNil || handle.Kind == HandleKind.ModuleDefinition ? handle
        : live.TryGetValue(handle, out var row) ? row
        : live[handle] = Translate(handle);

    public byte[] Signature(BlobHandle blob) =>
        signatures.TryGetValue(blob, out var known)
            ? known
            : signatures[blob] = Signatures.Rewrite(metadata.GetBlobReader(blob), false, type => this[type]);

    /// <summary>The live row with this key. If there is none, <paramref name="add"/> makes it.</summary>
    public EntityHandle Intern(TableIndex table, Print key, EntityHandle source, Func<DeltaBuilder, EntityHandle> add)
    {
        key = key.And((int)table);
        if (!module.Rows.TryGet(key, out var row))
            module.Rows[key] = row = delta is null ? source : add(delta);
        return (EntityHandle)row;
    }

    public Handle UserString(string text, Handle source = default)
    {
        var key = Print.Of(text).And("user string");
        if (!module.Rows.TryGet(key, out var row))
            module.Rows[key] = row = delta?.UserString(text) ?? source;
        return row;
    }

    /// <summary>The loaded image's field that holds these bytes. Nil if it has none.</summary>
    public EntityHandle DataField(byte[] data, EntityHandle source) =>
        Intern(TableIndex.FieldRva, default(Print).And(data), source, _ => default);

    /// <summary>A static method of the <c>Support</c> class in the process.</summary>
    public EntityHandle SupportMethod(string name, byte[] signature)
    {
        var assembly = Reference(TableIndex.AssemblyRef, Print.Of(module.SupportAssembly), default, d =>
            d.Tables.AddAssemblyReference(
                d.Text(module.SupportAssembly),
                new Version(0, 0, 0, 0),
                default,
                default,
                0,
                default
            )
        );
        var type = Reference(TableIndex.TypeRef, Print.Of(module.SupportAssembly), default, d =>
            d.Tables.AddTypeReference(assembly, d.Text("Fslive.Patching"), d.Text("Support"))
        );
        return Reference(TableIndex.MemberRef, Print.Of(module.SupportAssembly).And(name), default, d =>
            d.Tables.AddMemberReference(type, d.Text(name), d.Blob(signature))
        );
    }

    public static Print KeyOf(EntityHandle row) => Print.Of(MetadataTokens.GetToken(row));

    /// <param name="module">For the field behind a module's value, that module.</param>
    public static Print KeyOfMember(EntityHandle owner, Print module, string stem, byte[] signature) =>
        KeyOf(owner).And(module).And(stem).And(signature);

    EntityHandle Reference(TableIndex table, Print key, EntityHandle source, Action<DeltaBuilder> write) =>
        Intern(table, key, source, d => d.Add(table, () => write(d)));

    EntityHandle Translate(EntityHandle handle)
    {
        EntityHandle Row(Print key, Action<DeltaBuilder> write) =>
            Reference((TableIndex)handle.Kind, key, handle, write);
        switch (handle.Kind)
        {
            case HandleKind.TypeReference when image.IsInOtherFile(handle):
                return DefinitionOf(metadata.GetTypeReference((TypeReferenceHandle)handle));
            case HandleKind.AssemblyReference:
                var assembly = metadata.GetAssemblyReference((AssemblyReferenceHandle)handle);
                return Row(Print.Of(image.Text(assembly.Name)), d =>
                    d.Tables.AddAssemblyReference(
                        d.Text(image.Text(assembly.Name)),
                        assembly.Version,
                        d.Text(image.Text(assembly.Culture)),
                        d.Blob(metadata.GetBlobBytes(assembly.PublicKeyOrToken)),
                        assembly.Flags,
                        default
                    )
                );
            case HandleKind.TypeReference:
                // The runtime resolves a reference once, so a replaced type needs a new one. The print tells them apart.
                var type = metadata.GetTypeReference((TypeReferenceHandle)handle);
                var scope = this[type.ResolutionScope];
                return Row(outline.Prints.Of(handle), d =>
                    d.Tables.AddTypeReference(scope, d.Text(image.Text(type.Namespace)), d.Text(image.Text(type.Name)))
                );
            case HandleKind.TypeSpecification:
                var blob = metadata.GetBlobReader(
                    metadata.GetTypeSpecification((TypeSpecificationHandle)handle).Signature
                );
                var instance = Signatures.Rewrite(blob, true, part => this[part]);
                return Row(default(Print).And(instance), d => d.Tables.AddTypeSpecification(d.Blob(instance)));
            case HandleKind.StandaloneSignature:
                var locals = Signature(metadata.GetStandaloneSignature((StandaloneSignatureHandle)handle).Signature);
                return Row(default(Print).And(locals), d => d.Tables.AddStandaloneSignature(d.Blob(locals)));
            case HandleKind.MethodSpecification:
                var generic = metadata.GetMethodSpecification((MethodSpecificationHandle)handle);
                var (method, arguments) = (this[generic.Method], Signature(generic.Signature));
                return Row(KeyOf(method).And(arguments), d =>
                    d.Tables.AddMethodSpecification(method, d.Blob(arguments))
                );
            case HandleKind.MemberReference:
                var member = metadata.GetMemberReference((MemberReferenceHandle)handle);
                var (parent, name, signature) = (this[member.Parent], LiveNameOf(handle), Signature(member.Signature));
                if (parent.Kind == HandleKind.TypeDefinition && image.IsInOtherFile(handle))
                    return DefinitionOf(member, KeyOfMember(parent, default, name, signature));
                return Row(KeyOf(parent).And(name).And(signature), d =>
                    d.Tables.AddMemberReference(parent, d.Text(name), d.Blob(signature))
                );
            default:
                throw new Refusal($"{image.Name} uses a {handle.Kind} in a way that cannot be patched");
        }
    }

    /// <summary>The row that the whole image would name, so that code prints alike whichever it is read from.</summary>
    EntityHandle DefinitionOf(TypeReference type)
    {
        var outer = type.ResolutionScope.Kind == HandleKind.TypeReference ? this[type.ResolutionScope] : NoOuterType;
        return module.TypesByName.TryGet((outer, image.Text(type.Namespace), image.Text(type.Name)), out var found)
            ? found.Row
            : throw new Refusal($"the process has no {image.Text(type.Name)}");
    }

    EntityHandle DefinitionOf(MemberReference member, Print key)
    {
        var table = member.GetKind() == MemberReferenceKind.Field ? TableIndex.Field : TableIndex.MethodDef;
        return Intern(table, key, default, _ => throw new Refusal($"the process has no {image.Text(member.Name)}"));
    }

    /// <summary>Members of generic types are found by name, and a live one keeps the line that it was born with.</summary>
    string LiveNameOf(EntityHandle member)
    {
        var name = image.NameOf(member);
        if (
            !name.AsSpan().ContainsAny('@', '#')
            || image.OwnerOf(member) is not { Kind: HandleKind.TypeDefinition } owner
        )
            return name;
        var type = metadata.GetTypeDefinition((TypeDefinitionHandle)owner);
        var definitions = type.GetFields()
            .Select(field => (EntityHandle)field)
            .Concat(type.GetMethods().Select(method => (EntityHandle)method));
        var definition = definitions.FirstOrDefault(candidate => image.NameOf(candidate) == name);
        return module.MemberNames.TryGet(this[definition], out var born) ? born : name;
    }
}
