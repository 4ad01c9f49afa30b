namespace Fslive.Differ;

/// <summary>What decides whether a loaded type can take on a new build's code.</summary>
sealed class TypeOutline
{
    public readonly TypeDefinitionHandle Handle;
    public readonly string Name;
    public readonly string Top;
    public readonly bool IsClosure;
    public readonly bool IsModule;
    public readonly bool IsValueType;

    /// <summary>Frameworks look for types like this one, and would go on finding it after it was replaced.</summary>
    public readonly bool IsDiscoverable;

    /// <summary>All that cannot change once it is loaded.</summary>
    public readonly Print Shape;

    /// <summary>Members that reflection cares about, with their attributes. Each must stay as it is.</summary>
    public readonly Dictionary<Print, Print> Reflected = [];

    /// <summary>This image's types that its shape and reflected members mention. If one is replaced, so is this.</summary>
    public readonly HashSet<TypeDefinitionHandle> Needs = [];

    /// <summary>The closures that each of its methods is the first to mention, in order.</summary>
    public readonly Dictionary<Print, List<TypeOutline>> Closures = [];

    /// <summary>A closure that no code mentions.</summary>
    public bool IsUnused { get; set; }

    /// <summary>Of its code, and that of the closures that it makes.</summary>
    public Print Code =>
        Closures
            .Values.SelectMany(inner => inner)
            .Aggregate(prints.OfCode(Handle), (all, inner) => all.And(inner.Code));

    readonly Image image;
    readonly Prints prints;

    public TypeOutline(Image image, Prints prints, TypeDefinitionHandle handle)
    {
        (this.image, this.prints, Handle) = (image, prints, handle);
        var metadata = image.Metadata;
        var type = metadata.GetTypeDefinition(handle);
        var baseName = image.TypeNameOf(type.BaseType);
        Name = image.TypeNameOf(handle);
        Top = image.TopOf(handle);
        IsClosure = image.IsClosure(handle);
        IsValueType = baseName is "System.ValueType" or "System.Enum";
        var isTags =
            Name.EndsWith("+Tags", StringComparison.Ordinal)
            && type.GetMethods().Count == 0
            && type.GetFields().Count > 0;
        IsModule = type.Attributes.HasFlag(TypeAttributes.Abstract | TypeAttributes.Sealed) && !IsClosure && !isTags;
        IsDiscoverable =
            !IsClosure
            && (
                baseName.StartsWith("Microsoft.AspNetCore.", StringComparison.Ordinal)
                || Name.EndsWith("Controller", StringComparison.Ordinal)
            );

        Need(type.GetDeclaringType());
        Shape = Print
            .Of((int)(type.Attributes & ~TypeAttributes.BeforeFieldInit))
            .And(Need(type.BaseType))
            .And(type.GetLayout().Size)
            .And(prints.Of(type.GetGenericParameters()))
            .And(prints.Of(type.GetCustomAttributes()))
            .And(FieldsOf(type))
            .And(MethodsOf(type));
        foreach (var implementation in type.GetInterfaceImplementations())
            Shape = Shape.Plus(Need(metadata.GetInterfaceImplementation(implementation).Interface));
        if (IsModule)
            return;
        foreach (var property in type.GetProperties().Select(metadata.GetPropertyDefinition))
            Reflected[Need(property.Name, property.Signature)] = prints.Of(property.GetCustomAttributes());
        foreach (var member in type.GetEvents().Select(metadata.GetEventDefinition))
            Reflected[Need(member.Type).And(image.Text(member.Name))] = prints.Of(member.GetCustomAttributes());
    }

    public bool CanBecome(TypeOutline next) =>
        Shape == next.Shape
        && Reflected.All(member =>
            next.Reflected.TryGetValue(member.Key, out var now) ? now == member.Value : IsModule
        );

    Print FieldsOf(TypeDefinition type)
    {
        Print all = default;
        foreach (var field in type.GetFields().Select(image.Metadata.GetFieldDefinition))
        {
            var isLiteral = field.Attributes.HasFlag(FieldAttributes.Literal);
            // Nothing could set a new static field in each instantiation of a generic type.
            var isFixed = isLiteral
                ? !IsModule
                : !field.Attributes.HasFlag(FieldAttributes.Static) || type.GetGenericParameters().Count > 0;
            if (!isFixed)
                continue;
            all = all.And(Need(field.Name, field.Signature))
                .And(field.GetOffset())
                .And(prints.Of(field.GetCustomAttributes()));
            if (isLiteral)
                all = all.And(image.Metadata.GetBlobBytes(image.Metadata.GetConstant(field.GetDefaultValue()).Value));
        }
        return all;
    }

    Print MethodsOf(TypeDefinition type)
    {
        Print all = default;
        foreach (var handle in type.GetMethods())
        {
            var method = image.Metadata.GetMethodDefinition(handle);
            var isVirtual = method.Attributes.HasFlag(MethodAttributes.Virtual);
            // The runtime crashes on a new instantiation of a generic type that has gained a method.
            if (isVirtual || IsClosure || type.GetGenericParameters().Count > 0)
                all = all.Plus(Need(method.Name, method.Signature).And(IsClosure ? ResumePointsOf(handle) : 0));
            // Frameworks bind a handler's parameters by name, once.
            var bindsByName =
                IsDiscoverable
                || IsClosure && !isVirtual && image.Metadata.StringComparer.Equals(method.Name, "Invoke");
            var seen = prints.Of(method.GetCustomAttributes(), withFSharp: !IsModule);
            foreach (var parameter in method.GetParameters())
            {
                var details = image.Metadata.GetParameter(parameter);
                seen = seen.Plus(prints.Of(details.GetCustomAttributes()));
                if (bindsByName)
                    seen = seen.And(image.Text(details.Name));
            }
            if (IsModule)
                Reflected[prints.OfMember(method.Name, method.Signature)] = seen;
            else if (seen != default || IsDiscoverable && method.Attributes.HasFlag(MethodAttributes.Public))
                Reflected[Need(method.Name, method.Signature)] = seen;
        }
        return all;
    }

    /// <summary>A suspended task or sequence holds the number of the place where it goes on.</summary>
    int ResumePointsOf(MethodDefinitionHandle method) =>
        image.NameOf(method) is "MoveNext" or "GenerateNext" && image.BodyOf(method) is { } body
            ? Instruction.Decode(body.Il).FirstOrDefault(instruction => instruction.Code == ILOpCode.Switch).Number
            : 0;

    Print Need(StringHandle name, BlobHandle signature)
    {
        image.TypesIn(signature).ForEach(type => Need(type));
        return prints.OfMember(name, signature);
    }

    Print Need(EntityHandle type)
    {
        if (type.Kind == HandleKind.TypeSpecification && !type.IsNil)
            image
                .TypesIn(image.Metadata.GetTypeSpecification((TypeSpecificationHandle)type).Signature, isType: true)
                .ForEach(part => Need(part));
        else if (type.Kind == HandleKind.TypeDefinition && !type.IsNil)
            Needs.Add((TypeDefinitionHandle)type);
        return prints.Of(type);
    }
}
