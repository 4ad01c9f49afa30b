namespace Fslive.Differ;

/// <summary>Writes the rows of what a build adds, with all that hangs on them.</summary>
sealed class Additions(Image image, Tokens tokens, DeltaBuilder delta)
{
    readonly MetadataReader metadata = image.Metadata;
    readonly MetadataBuilder tables = delta.Tables;

    public void WriteTypeRow(LiveType type, string space, string name) =>
        delta.Write(type.Row, () =>
            tables.AddTypeDefinition(type.Flags, delta.Text(space), delta.Text(name), type.Base, default, default)
        );

    public void TypeDetails(TypeDefinitionHandle handle)
    {
        var type = metadata.GetTypeDefinition(handle);
        var row = (TypeDefinitionHandle)tokens[handle];
        if (type.Attributes.HasFlag(TypeAttributes.ExplicitLayout))
            throw new Refusal($"{image.TypeNameOf(handle)} has an explicit layout");
        if (tokens[type.GetDeclaringType()] is { IsNil: false } outer)
            delta.Add(TableIndex.NestedClass, () => tables.AddNestedType(row, (TypeDefinitionHandle)outer));
        if (type.GetLayout() is { IsDefault: false } layout)
            delta.Add(TableIndex.ClassLayout, () =>
                tables.AddTypeLayout(row, (ushort)layout.PackingSize, (uint)layout.Size)
            );
        foreach (var implementation in type.GetInterfaceImplementations())
        {
            var contract = tokens[metadata.GetInterfaceImplementation(implementation).Interface];
            delta.Add(TableIndex.InterfaceImpl, () => tables.AddInterfaceImplementation(row, contract));
        }
        foreach (var implementation in type.GetMethodImplementations().Select(metadata.GetMethodImplementation))
        {
            var (body, declaration) = (tokens[implementation.MethodBody], tokens[implementation.MethodDeclaration]);
            delta.Add(TableIndex.MethodImpl, () => tables.AddMethodImplementation(row, body, declaration));
        }
        GenericParameters(row, type.GetGenericParameters());
        Attributes(row, type.GetCustomAttributes());
    }

    public void Field(FieldDefinitionHandle handle, string name)
    {
        var field = metadata.GetFieldDefinition(handle);
        var (row, signature) = (tokens[handle], tokens.Signature(field.Signature));
        if (field.Attributes.HasFlag(FieldAttributes.HasFieldMarshal))
            throw new Refusal($"{image.TypeNameOf(handle)} has a marshalled field");
        delta.Write(
            row,
            () => tables.AddFieldDefinition(field.Attributes, delta.Text(name), delta.Blob(signature)),
            tokens[field.GetDeclaringType()]
        );
        if (field.GetDefaultValue() is { IsNil: false } value && metadata.GetConstant(value) is var constant)
            delta.SetConstant(row, metadata.GetBlobReader(constant.Value).ReadConstant(constant.TypeCode));
        Attributes(row, field.GetCustomAttributes());
    }

    public void WriteMethodRow(
        EntityHandle row,
        EntityHandle owner,
        MethodAttributes flags,
        MethodImplAttributes implementation,
        string name,
        byte[] signature,
        byte[]? body
    )
    {
        var offset = body is null ? -1 : delta.AddBody(body);
        delta.Write(
            row,
            () =>
                tables.AddMethodDefinition(
                    flags,
                    implementation,
                    delta.Text(name),
                    delta.Blob(signature),
                    offset,
                    default
                ),
            delta.IsAdded(row) ? owner : default
        );
    }

    public void MethodDetails(MethodDefinitionHandle handle)
    {
        var method = metadata.GetMethodDefinition(handle);
        var row = tokens[handle];
        if (method.Attributes.HasFlag(MethodAttributes.PinvokeImpl))
            throw new Refusal($"{image.Text(method.Name)} is a new extern function");
        foreach (var parameter in method.GetParameters().Select(metadata.GetParameter))
        {
            // Callers have the default value compiled in, and the Constant table has room only for fields.
            var flags = parameter.Attributes & ~(ParameterAttributes.HasDefault | ParameterAttributes.HasFieldMarshal);
            var added = delta.Add(
                TableIndex.Param,
                () => tables.AddParameter(flags, Copy(parameter.Name), parameter.SequenceNumber),
                row
            );
            Attributes(added, parameter.GetCustomAttributes());
        }
        GenericParameters(row, method.GetGenericParameters());
        Attributes(row, method.GetCustomAttributes());
    }

    public EntityHandle PropertyMap(EntityHandle owner) =>
        delta.Add(TableIndex.PropertyMap, () => tables.AddPropertyMap((TypeDefinitionHandle)owner, default));

    public EntityHandle EventMap(EntityHandle owner) =>
        delta.Add(TableIndex.EventMap, () => tables.AddEventMap((TypeDefinitionHandle)owner, default));

    public EntityHandle Property(PropertyDefinition property, EntityHandle map)
    {
        var signature = tokens.Signature(property.Signature);
        var row = delta.Add(
            TableIndex.Property,
            () => tables.AddProperty(property.Attributes, Copy(property.Name), delta.Blob(signature)),
            map
        );
        Accessor(row, MethodSemanticsAttributes.Getter, property.GetAccessors().Getter);
        Accessor(row, MethodSemanticsAttributes.Setter, property.GetAccessors().Setter);
        Attributes(row, property.GetCustomAttributes());
        return row;
    }

    public EntityHandle Event(EventDefinition member, EntityHandle map)
    {
        var type = tokens[member.Type];
        var row = delta.Add(TableIndex.Event, () => tables.AddEvent(member.Attributes, Copy(member.Name), type), map);
        Accessor(row, MethodSemanticsAttributes.Adder, member.GetAccessors().Adder);
        Accessor(row, MethodSemanticsAttributes.Remover, member.GetAccessors().Remover);
        Attributes(row, member.GetCustomAttributes());
        return row;
    }

    void Accessor(EntityHandle member, MethodSemanticsAttributes role, MethodDefinitionHandle method)
    {
        if (tokens[method] is { IsNil: false } row)
            delta.Add(TableIndex.MethodSemantics, () =>
                tables.AddMethodSemantics(member, role, (MethodDefinitionHandle)row)
            );
    }

    void GenericParameters(EntityHandle owner, GenericParameterHandleCollection parameters)
    {
        foreach (var parameter in parameters.Select(metadata.GetGenericParameter))
        {
            var row = delta.Add(TableIndex.GenericParam, () =>
                tables.AddGenericParameter(owner, parameter.Attributes, Copy(parameter.Name), parameter.Index)
            );
            foreach (var constraint in parameter.GetConstraints())
            {
                var type = tokens[metadata.GetGenericParameterConstraint(constraint).Type];
                delta.Add(TableIndex.GenericParamConstraint, () =>
                    tables.AddGenericParameterConstraint((GenericParameterHandle)row, type)
                );
            }
            Attributes(row, parameter.GetCustomAttributes());
        }
    }

    void Attributes(EntityHandle owner, CustomAttributeHandleCollection attributes)
    {
        foreach (var attribute in attributes.Select(metadata.GetCustomAttribute))
        {
            var constructor = tokens[attribute.Constructor];
            delta.Add(TableIndex.CustomAttribute, () =>
                tables.AddCustomAttribute(owner, constructor, delta.Blob(metadata.GetBlobBytes(attribute.Value)))
            );
        }
    }

    StringHandle Copy(StringHandle name) => delta.Text(image.Text(name));
}
