using System.Collections.Immutable;

namespace Fslive.Differ;

/// <summary>Describes the parts of an image in terms that outlast a change of tokens and line numbers.</summary>
/// <param name="incarnations">How often each type of another project has been replaced, by assembly and full name.</param>
/// <param name="names">Tells closures and generated members apart. Without it, those of one stem look alike.</param>
sealed class Prints(
    Image image,
    ImmutableDictionary<(string Assembly, string Type), int> incarnations,
    GeneratedNames? names = null
)
{
    /// <summary>Attributes of these namespaces speak to compilers and debuggers, not to the running program.</summary>
    static readonly string[] Inert =
    [
        "System.Diagnostics.",
        "System.Runtime.CompilerServices.",
        "System.Reflection.",
        "System.ObsoleteAttribute",
        "Microsoft.FSharp.Core.",
    ];

    /// <summary>F# reflection and formatting do read these.</summary>
    static readonly string[] ReadByFSharp =
    [
        "CompilationMappingAttribute",
        "CompilationRepresentationAttribute",
        "StructuredFormatDisplayAttribute",
    ];

    readonly MetadataReader metadata = image.Metadata;
    Dictionary<EntityHandle, Print> entities = [];
    Dictionary<BlobHandle, Print> signatures = [];
    readonly Dictionary<EntityHandle, AttributeKind> attributeKinds = [];

    enum AttributeKind
    {
        Inert,
        FSharp,
        Foreign,
    }

    public void Forget() => (entities, signatures) = ([], []);

    public int IncarnationOf(TypeReferenceHandle type) =>
        incarnations.IsEmpty ? 0 : incarnations.GetValueOrDefault((image.AssemblyOf(type), image.TypeNameOf(type)));

    public Print Of(EntityHandle handle)
    {
        if (handle.IsNil)
            return default;
        if (!entities.TryGetValue(handle, out var print))
            entities[handle] = print = Describe(handle);
        return print;
    }

    public Print Of(BlobHandle signature) =>
        signatures.TryGetValue(signature, out var print)
            ? print
            : signatures[signature] = Describe(signature, isType: false);

    public Print OfMember(StringHandle name, BlobHandle signature) => Of(signature).And(image.Stem(name));

    /// <summary>Of the attributes that a program could look for. It is the default when there are none.</summary>
    public Print Of(CustomAttributeHandleCollection attributes, bool withFSharp = true)
    {
        Print all = default;
        foreach (var handle in attributes)
        {
            var attribute = metadata.GetCustomAttribute(handle);
            if (
                KindOf(attribute.Constructor) is var kind
                && (kind == AttributeKind.Foreign || kind == AttributeKind.FSharp && withFSharp)
            )
                all = all.Plus(Of(attribute.Constructor).And(ArgumentsOf(attribute)));
        }
        return all;
    }

    /// <summary>Of all but those for debuggers, since a test may look for any.</summary>
    public Print OfEvery(CustomAttributeHandleCollection attributes)
    {
        Print all = default;
        foreach (var handle in attributes)
            if (
                metadata.GetCustomAttribute(handle) is var attribute
                && !image
                    .TypeNameOf(attribute.Constructor)
                    .StartsWith("System.Diagnostics.Debug", StringComparison.Ordinal)
            )
                all = all.Plus(Of(attribute.Constructor).And(ArgumentsOf(attribute)));
        return all;
    }

    /// <summary>Without the line that the compiler passes after the caller's file, as it does to xUnit v3's.</summary>
    byte[] ArgumentsOf(CustomAttribute attribute)
    {
        var arguments = metadata.GetBlobBytes(attribute.Value);
        var signature = metadata.GetBlobContent(image.MemberOf(attribute.Constructor).Signature);
        if (signature is not [_, 2, _, (byte)SignatureTypeCode.String, (byte)SignatureTypeCode.Int32])
            return arguments;
        var reader = metadata.GetBlobReader(attribute.Value);
        reader.ReadUInt16();
        if (reader.ReadSerializedString() is { } file && Effects.NamesSources(file))
            Array.Clear(arguments, reader.Offset, 4);
        return arguments;
    }

    public Print Of(GenericParameterHandleCollection parameters)
    {
        Print all = default;
        foreach (var handle in parameters)
        {
            var parameter = metadata.GetGenericParameter(handle);
            all = all.And((int)parameter.Attributes);
            foreach (var constraint in parameter.GetConstraints())
                all = all.And(Of(metadata.GetGenericParameterConstraint(constraint).Type));
        }
        return all;
    }

    /// <summary>Of a type's code, in which every closure that it names looks alike.</summary>
    public Print OfCode(TypeDefinitionHandle type)
    {
        Print all = default;
        foreach (var method in metadata.GetTypeDefinition(type).GetMethods())
            if (image.BodyOf(method) is { } body)
                all = all.And(OfCode(body));
        return all;
    }

    public Print OfCode(Body body)
    {
        Print all = default;
        var copied = 0;
        foreach (var use in body.Tokens)
        {
            all = all.And(body.Il.AsSpan(copied, use.Operand - copied));
            all =
                use.Code == ILOpCode.Ldstr
                    ? all.And(metadata.GetUserString(MetadataTokens.UserStringHandle(use.Number)))
                    : all.And(Of(use.Entity));
            copied = use.End;
        }
        return all.And(body.Il.AsSpan(copied));
    }

    AttributeKind KindOf(EntityHandle constructor)
    {
        if (attributeKinds.TryGetValue(constructor, out var kind))
            return kind;
        var name = image.TypeNameOf(constructor);
        if (!Inert.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal)))
            return attributeKinds[constructor] = AttributeKind.Foreign;
        return attributeKinds[constructor] = ReadByFSharp.Any(suffix => name.EndsWith(suffix, StringComparison.Ordinal))
            ? AttributeKind.FSharp
            : AttributeKind.Inert;
    }

    Print Describe(EntityHandle handle) =>
        handle.Kind switch
        {
            HandleKind.TypeDefinition when image.IsClosure((TypeDefinitionHandle)handle) => names?.Of(
                (TypeDefinitionHandle)handle
            ) ?? Print.Of("closure"),
            HandleKind.TypeDefinition => Print.Of(image.TypeNameOf(handle)),
            HandleKind.TypeReference when image.IsInOtherFile(handle) => Print.Of(image.TypeNameOf(handle)),
            HandleKind.TypeReference => Print
                .Of(image.TypeNameOf(handle))
                .And(image.AssemblyOf(handle))
                .And(IncarnationOf((TypeReferenceHandle)handle)),
            HandleKind.TypeSpecification => Describe(
                metadata.GetTypeSpecification((TypeSpecificationHandle)handle).Signature,
                isType: true
            ),
            HandleKind.StandaloneSignature => Of(
                metadata.GetStandaloneSignature((StandaloneSignatureHandle)handle).Signature
            ),
            HandleKind.MethodSpecification
                when metadata.GetMethodSpecification((MethodSpecificationHandle)handle) is var generic => Of(
                    generic.Method
                )
                .And(Of(generic.Signature)),
            HandleKind.MemberReference when metadata.GetMemberReference((MemberReferenceHandle)handle) is var member =>
                Of(member.Parent).And(OfMember(member.Name, member.Signature)).And(names?.RankOf(handle) ?? 0),
            _ when image.DataOf(handle) is { } data => default(Print).And(data),
            _ => Of(image.OwnerOf(handle))
                .And(OfMember(image.MemberOf(handle).Name, image.MemberOf(handle).Signature))
                .And(names?.RankOf(handle) ?? 0),
        };

    Print Describe(BlobHandle signature, bool isType)
    {
        Print types = default;
        var skeleton = Signatures.Rewrite(metadata.GetBlobReader(signature), isType, type =>
        {
            types = types.And(Of(type));
            return default(TypeDefinitionHandle);
        });
        return types.And(skeleton);
    }
}
