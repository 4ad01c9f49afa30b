namespace Fslive.Differ;

sealed record ModuleValue(FieldDefinitionHandle Field, MethodDefinitionHandle Getter, bool IsMutable);

/// <summary>Finds the static field behind each module value and each <c>static member val</c>.</summary>
sealed class ModuleValues
{
    readonly Dictionary<EntityHandle, ModuleValue> byField = [];
    readonly HashSet<MethodDefinitionHandle> getters = [];

    public ModuleValues(Image image)
    {
        foreach (
            var accessors in image.Metadata.PropertyDefinitions.Select(handle =>
                image.Metadata.GetPropertyDefinition(handle).GetAccessors()
            )
        )
            if (
                !accessors.Getter.IsNil
                && image.BodyOf(accessors.Getter)
                    is {
                        Il.Length: 6,
                        Tokens: [{ Code: ILOpCode.Ldsfld, Entity.Kind: HandleKind.FieldDefinition } load]
                    }
            )
            {
                // With --realsig+ the field lies beside the property. Other properties only pass a field on.
                var isBacking = image
                    .NameOf(load.Entity)
                    .StartsWith(image.NameOf(accessors.Getter)["get_".Length..] + "@", StringComparison.Ordinal);
                if (!isBacking && !image.TypeNameOf(load.Entity).StartsWith('<'))
                    continue;
                byField.TryAdd(
                    load.Entity,
                    new((FieldDefinitionHandle)load.Entity, accessors.Getter, !accessors.Setter.IsNil)
                );
                getters.Add(accessors.Getter);
            }
    }

    public IEnumerable<ModuleValue> All => byField.Values;

    public ModuleValue? Find(EntityHandle field) => byField.GetValueOrDefault(field);

    public bool IsGetter(MethodDefinitionHandle method) => getters.Contains(method);
}
