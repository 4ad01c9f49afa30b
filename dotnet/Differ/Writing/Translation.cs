namespace Fslive.Differ;

/// <summary>One build of a project, expressed in the rows of the live module, and the delta that gets there.</summary>
sealed class Translation
{
    public readonly Outline Outline;
    public readonly LiveModule Module;
    public readonly Tokens Tokens;
    public readonly Bodies Bodies;
    public readonly ModuleValues Values;

    /// <summary>Methods that were there before, and whose code has changed.</summary>
    public readonly List<MethodDefinitionHandle> Edited = [];

    readonly MetadataReader metadata;

    // Null for the image that the process loaded, and once a build is applied.
    DeltaBuilder? delta;
    Additions? additions;

    public Image Image => Outline.Image;

    /// <param name="continued">The live row of each type that keeps one. Null for the image that the process loaded.</param>
    /// <param name="given">The live rows of members that the outline leaves out.</param>
    public Translation(
        Outline outline,
        LiveModule module,
        Dictionary<TypeOutline, EntityHandle>? continued,
        params (EntityHandle Member, EntityHandle Row)[] given
    )
    {
        (Outline, Module, metadata) = (outline, module, outline.Image.Metadata);
        delta = continued is null ? null : new(module);
        Tokens = new(outline, module, delta);
        Bodies = new(Image, Tokens);
        Values = new(Image);
        additions = delta is null ? null : new(Image, Tokens, delta);
        if (delta is null)
            AdoptMaps();
        // Every definition gets its row before anything is written, since signatures and code refer forwards.
        foreach (var type in outline.Types.Values)
            Tokens.Define(
                type.Handle,
                continued is null ? type.Handle
                    : continued.TryGetValue(type, out var row) ? row
                    : delta!.Reserve(TableIndex.TypeDef)
            );
        foreach (var (member, row) in given)
            Tokens.Define(member, row);
        foreach (var type in outline.Types.Values)
            DeclareMembers(type);
        foreach (var type in outline.Types.Values)
            Write(type);
        if (continued is null)
            Settle(keep: true);
    }

    public bool IsAdded(EntityHandle definition) => delta?.IsAdded(Tokens[definition]) == true;

    /// <summary>Adds a <c>static void ()</c> method that no build has.</summary>
    public EntityHandle AddAction(string name, byte[] body)
    {
        var row = delta!.Reserve(TableIndex.MethodDef);
        // In the module's own class, so that calling it does not start any file's initialisation.
        var owner = MetadataTokens.TypeDefinitionHandle(1);
        additions!.WriteMethodRow(
            row,
            owner,
            MethodAttributes.Static | MethodAttributes.Assembly,
            default,
            $"{name}#{MetadataTokens.GetRowNumber(row)}",
            Bodies.ActionSignature,
            body
        );
        return row;
    }

    /// <summary>Gives a removed method another name, or reflection would find it beside or instead of its successor.</summary>
    public void Hide(Translation previous, MethodDefinitionHandle handle)
    {
        var method = previous.metadata.GetMethodDefinition(handle);
        var (row, body) = (previous.Tokens[handle], previous.Image.BodyOf(handle)!);
        var code = previous.Bodies.Encode(previous.Bodies.Translate(body), body.Block);
        var name = $"{previous.LiveNameOf(handle)}#{delta!.Generation}";
        additions!.WriteMethodRow(
            row,
            default,
            method.Attributes,
            method.ImplAttributes,
            name,
            previous.Tokens.Signature(method.Signature),
            code
        );
        // If an edit brings it back, its row is then written again.
        Module.Methods[row] = Module.Methods[row] with { Code = default };
    }

    public (byte[] Metadata, byte[] Il)? Finish() => delta is { IsEmpty: false } ? delta.Finish(Image) : null;

    /// <summary>Starts a delta for a build that is already applied, to hold actions.</summary>
    public void Reopen() => additions = new(Image, Tokens, delta = new(Module));

    /// <summary>Keeps or takes back what the delta did to the live module.</summary>
    public void Settle(bool keep)
    {
        Module.Settle(keep);
        Tokens.StopAdding();
        (delta, additions) = (null, null);
        Outline.Prints.Forget();
        Image.Forget();
    }

    string LiveNameOf(EntityHandle member) =>
        Module.MemberNames.TryGet(Tokens[member], out var born) ? born : Image.NameOf(member);

    void AdoptMaps()
    {
        foreach (
            var (table, owners) in new[]
            {
                (TableIndex.PropertyMap, metadata.GetTypesWithProperties()),
                (TableIndex.EventMap, metadata.GetTypesWithEvents()),
            }
        )
        foreach (var (index, owner) in owners.Index())
            Tokens.Intern(table, Tokens.KeyOf(owner), MetadataTokens.EntityHandle(table, index + 1), _ => default);
    }

    void DeclareMembers(TypeOutline type)
    {
        var definition = metadata.GetTypeDefinition(type.Handle);
        var owner = Tokens[type.Handle];
        HashSet<Print> taken = [];
        foreach (var field in definition.GetFields())
        {
            var flags = metadata.GetFieldDefinition(field).Attributes;
            // No code refers to these: it has a literal's value, and gets an array's data from the patcher.
            if (
                !flags.HasFlag(FieldAttributes.HasFieldRVA)
                && !(flags.HasFlag(FieldAttributes.Literal) && type.IsModule)
            )
                Declare(
                    field,
                    Values.Find(field) is { } value ? Outline.Prints.Of(Image.OwnerOf(value.Getter)) : default
                );
        }
        // The signature is part of the key, so a changed signature is an added method.
        foreach (var method in definition.GetMethods())
            Declare(method, default);

        void Declare(EntityHandle member, Print module)
        {
            var (name, signature) = Image.MemberOf(member);
            var stem = Image.Stem(name);
            var key = Tokens.KeyOfMember(owner, module, stem, Tokens.Signature(signature));
            while (!taken.Add(key))
                key = key.And("again");
            var table = (TableIndex)member.Kind;
            var row = Tokens.Intern(table, key, member, adding => adding.Reserve(table));
            Tokens.Define(member, row);
            if (stem.AsSpan().ContainsAny('@', '#') && !Module.MemberNames.TryGet(row, out _))
                Module.MemberNames[row] = FreeName(row, Image.Text(name));
            if (stem == ".cctor" && (delta is null || IsAdded(type.Handle)))
                Module.StaticConstructors[Tokens[type.Handle]] = row;
        }

        // A member that has moved keeps its old name, which a new one may be born with.
        string FreeName(EntityHandle row, string name) =>
            delta is not null && !IsAdded(type.Handle) && char.IsAsciiDigit(name[^1])
                ? $"{name}-{MetadataTokens.GetRowNumber(row)}"
                : name;
    }

    void Write(TypeOutline type)
    {
        var definition = metadata.GetTypeDefinition(type.Handle);
        var owner = Tokens[type.Handle];
        if (delta is null || IsAdded(type.Handle))
            TakeName(type, definition);
        foreach (var field in definition.GetFields())
            if (Tokens.Known.ContainsKey(field) && IsAdded(field))
                additions!.Field(field, LiveNameOf(field));
        foreach (var method in definition.GetMethods())
            Write(method, owner);
        // Code never refers to properties and events, but F# reflection and serialisers do.
        foreach (var handle in definition.GetProperties())
        {
            var property = metadata.GetPropertyDefinition(handle);
            var key = Tokens.KeyOf(owner).And(Image.Text(property.Name)).And(Tokens.Signature(property.Signature));
            Tokens.Intern(TableIndex.Property, key, handle, _ =>
                additions!.Property(property, MapOf(TableIndex.PropertyMap, additions.PropertyMap))
            );
        }
        foreach (var handle in definition.GetEvents())
        {
            var member = metadata.GetEventDefinition(handle);
            var key = Tokens.KeyOf(owner).And(Image.Text(member.Name));
            Tokens.Intern(TableIndex.Event, key, handle, _ =>
                additions!.Event(member, MapOf(TableIndex.EventMap, additions.EventMap))
            );
        }

        EntityHandle MapOf(TableIndex table, Func<EntityHandle, EntityHandle> add) =>
            Tokens.Intern(table, Tokens.KeyOf(owner), default, _ => add(owner));
    }

    /// <summary>Nothing leaves a live module. Types are looked up by name, so the one that is replaced gives its name up.</summary>
    void TakeName(TypeOutline type, TypeDefinition definition)
    {
        var row = new LiveType(Tokens[type.Handle], definition.Attributes, Tokens[definition.BaseType]);
        var key = (
            Outer: Tokens[definition.GetDeclaringType()],
            Namespace: Image.Text(definition.Namespace),
            Name: Image.Text(definition.Name)
        );
        if (Module.TypesByName.TryGet(key, out var holder) && delta is not null)
        {
            var other = $"{key.Name}#{delta.Generation}";
            // Nothing looks for a closure by name, and the holder of this one may still be in use.
            if (type.IsClosure)
                key.Name = other;
            else
                additions!.WriteTypeRow(holder, key.Namespace, other);
        }
        Module.TypesByName[key] = row;
        additions?.WriteTypeRow(row, key.Namespace, key.Name);
        additions?.TypeDetails(type.Handle);
    }

    void Write(MethodDefinitionHandle handle, EntityHandle owner)
    {
        var method = metadata.GetMethodDefinition(handle);
        var (row, body) = (Tokens[handle], Image.BodyOf(handle));
        var il = body is null ? [] : Bodies.Translate(body);
        var now = (
            Code: (body is null ? default : Bodies.PrintOf(body, il))
                .And((int)method.Attributes)
                .And((int)method.ImplAttributes),
            Constraints: Outline.Prints.Of(method.GetGenericParameters())
        );
        var existed = Module.Methods.TryGet(row, out var before);
        if (existed && before == now)
            return;
        Module.Methods[row] = now;
        if (additions is null)
            return;
        if (existed && before.Constraints != now.Constraints)
            throw new Refusal($"the constraints of {Labels.Of(Image, handle)} changed");
        if (existed)
            Edited.Add(handle);
        else
            additions.MethodDetails(handle);
        // Other threads can reach a new value before its initialiser has run, and must wait for that.
        if (!existed && Values.IsGetter(handle))
            il =
            [
                .. Bodies.WithToken(ILOpCode.Call, Tokens.SupportMethod("AwaitPatch", Bodies.ActionSignature)),
                .. il,
            ];
        additions.WriteMethodRow(
            row,
            owner,
            method.Attributes,
            method.ImplAttributes,
            LiveNameOf(handle),
            Tokens.Signature(method.Signature),
            body is null ? null : Bodies.Encode(il, body.Block)
        );
    }
}
