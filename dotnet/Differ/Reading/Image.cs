using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Fslive.Differ;

/// <summary>A method's code, with the instructions that hold tokens picked out.</summary>
sealed record Body(MethodBodyBlock Block, byte[] Il, List<Instruction> Tokens);

/// <summary>One compiled assembly, or a piece of one. It is read at once, so that its file may go.</summary>
sealed partial class Image
{
    public readonly string Path;
    public readonly string Name;
    public readonly MetadataReader Metadata;

    /// <summary>It holds only some files' types, and refers to the rest of its assembly as to another module.</summary>
    public readonly bool IsPiece;

    public readonly byte[] Bytes;
    public readonly PEReader Pe;

    readonly MetadataReaderProvider? symbols;
    readonly Body?[] bodies;
    Dictionary<EntityHandle, string> typeNames = [];
    Dictionary<StringHandle, string> stems = [];
    readonly bool?[] closures;
    EntityHandle? entryPoint;

    public Image(string path, bool isPiece)
        : this(path, File.ReadAllBytes(path), isPiece) =>
        Pe.TryOpenAssociatedPortablePdb(
            path,
            candidate => File.Exists(candidate) ? new MemoryStream(File.ReadAllBytes(candidate)) : null,
            out symbols,
            out _
        );

    /// <summary>An image with no symbols.</summary>
    public Image(string path, byte[] bytes, bool isPiece)
    {
        (Path, Bytes, IsPiece) = (path, bytes, isPiece);
        Pe = new PEReader(ImmutableCollectionsMarshal.AsImmutableArray(bytes));
        Metadata = Pe.GetMetadataReader();
        Name = Text(Metadata.GetAssemblyDefinition().Name);
        closures = new bool?[Metadata.TypeDefinitions.Count + 1];
        bodies = new Body?[Metadata.MethodDefinitions.Count + 1];
    }

    public MetadataReader? Symbols => symbols?.GetMetadataReader();

    /// <summary>A piece has its own copies of the types that belong to no one file, and those do not count.</summary>
    public IEnumerable<TypeDefinitionHandle> Types =>
        Metadata.TypeDefinitions.Where(type =>
            !IsPiece
            || TopOf(type) is var top
                && top != "<Module>"
                && !top.StartsWith("<PrivateImplementationDetails$", StringComparison.Ordinal)
        );

    /// <summary>A piece is written as a library, so its header names none.</summary>
    public EntityHandle EntryPoint =>
        entryPoint ??= IsPiece
            ? Metadata.MethodDefinitions.FirstOrDefault(IsMain)
            : MetadataTokens.EntityHandle(Pe.PEHeaders.CorHeader!.EntryPointTokenOrRelativeVirtualAddress);

    bool IsMain(MethodDefinitionHandle method) =>
        NameOf(method) == "main@"
        || Metadata
            .GetMethodDefinition(method)
            .GetCustomAttributes()
            .Select(attribute => TypeNameOf(Metadata.GetCustomAttribute(attribute).Constructor))
            .Contains("Microsoft.FSharp.Core.EntryPointAttribute");

    public string Text(StringHandle name) => Metadata.GetString(name);

    /// <summary>A generated name without its position: <c>f@12-3</c> becomes <c>f@</c>.</summary>
    public string Stem(StringHandle name) =>
        stems.TryGetValue(name, out var stem)
            ? stem
            : stems[name] =
                Text(name) is var text && text.AsSpan().ContainsAny('@', '#') ? Position().Replace(text, "") : text;

    /// <summary>Whether it is named after its line, as closures, object expressions and state machines are.</summary>
    public bool IsClosure(TypeDefinitionHandle type) =>
        closures[MetadataTokens.GetRowNumber(type)] ??= LineOf(Metadata.GetTypeDefinition(type).Name) is not null;

    public int? LineOf(StringHandle generatedName) =>
        Text(generatedName) is var text && text.Contains('@') && Line().Match(text) is { Success: true } line
            ? int.Parse(line.ValueSpan)
            : null;

    public Body? BodyOf(MethodDefinitionHandle method)
    {
        var row = MetadataTokens.GetRowNumber(method);
        if (bodies[row] is { } known)
            return known;
        if (Metadata.GetMethodDefinition(method).RelativeVirtualAddress is not (> 0 and var address))
            return null;
        var block = Pe.GetMethodBody(address);
        var il = block.GetILBytes()!;
        return bodies[row] = new(block, il, Instruction.Decode(il, onlyWithTokens: true));
    }

    /// <summary>After a pass over all code. Decoded, it is several times the image's size, and little is read again.</summary>
    public void Forget()
    {
        Array.Clear(bodies);
        (typeNames, stems) = ([], []);
    }

    /// <summary>The definition or reference of a type, of the type that is instantiated, or of a member's type.</summary>
    public EntityHandle OwnerOf(EntityHandle handle)
    {
        switch (handle.Kind)
        {
            case HandleKind.TypeDefinition or HandleKind.TypeReference:
                return handle;
            case HandleKind.MethodDefinition:
                return Metadata.GetMethodDefinition((MethodDefinitionHandle)handle).GetDeclaringType();
            case HandleKind.FieldDefinition:
                return Metadata.GetFieldDefinition((FieldDefinitionHandle)handle).GetDeclaringType();
            case HandleKind.MemberReference:
                return OwnerOf(Metadata.GetMemberReference((MemberReferenceHandle)handle).Parent);
            case HandleKind.MethodSpecification:
                return OwnerOf(Metadata.GetMethodSpecification((MethodSpecificationHandle)handle).Method);
            case HandleKind.TypeSpecification:
                var blob = Metadata.GetBlobReader(
                    Metadata.GetTypeSpecification((TypeSpecificationHandle)handle).Signature
                );
                if (blob.ReadSignatureTypeCode() != SignatureTypeCode.GenericTypeInstance)
                    return default;
                blob.ReadByte();
                return blob.ReadTypeHandle();
            default:
                return default;
        }
    }

    /// <summary>The name and signature of a method or field, however it is referred to.</summary>
    public (StringHandle Name, BlobHandle Signature) MemberOf(EntityHandle handle) =>
        handle.Kind switch
        {
            HandleKind.MethodDefinition
                when Metadata.GetMethodDefinition((MethodDefinitionHandle)handle) is var method => (
                method.Name,
                method.Signature
            ),
            HandleKind.FieldDefinition when Metadata.GetFieldDefinition((FieldDefinitionHandle)handle) is var field => (
                field.Name,
                field.Signature
            ),
            HandleKind.MemberReference when Metadata.GetMemberReference((MemberReferenceHandle)handle) is var member =>
                (member.Name, member.Signature),
            HandleKind.MethodSpecification => MemberOf(
                Metadata.GetMethodSpecification((MethodSpecificationHandle)handle).Method
            ),
            _ => default,
        };

    public string NameOf(EntityHandle member) => Text(MemberOf(member).Name);

    /// <summary>As reflection spells it, such as <c>Shop.Rules+Item</c>. Empty when there is no such type.</summary>
    public string TypeNameOf(EntityHandle handle) =>
        OwnerOf(handle) is not { IsNil: false } type ? ""
        : typeNames.TryGetValue(type, out var name) ? name
        : typeNames[type] = FullNameOf(type);

    /// <summary>The name of the outermost type around a definition. All that lies in one comes from one file.</summary>
    public string TopOf(EntityHandle definition)
    {
        var type = (TypeDefinitionHandle)OwnerOf(definition);
        while (Metadata.GetTypeDefinition(type).GetDeclaringType() is { IsNil: false } outer)
            type = outer;
        return TypeNameOf(type);
    }

    string FullNameOf(EntityHandle type)
    {
        var (outer, space, name) =
            type.Kind == HandleKind.TypeDefinition && Metadata.GetTypeDefinition((TypeDefinitionHandle)type) is var own
                ? (own.GetDeclaringType(), own.Namespace, own.Name)
                : PartsOf(Metadata.GetTypeReference((TypeReferenceHandle)type));
        if (!OwnerOf(outer).IsNil)
            return $"{TypeNameOf(outer)}+{Text(name)}";
        return Text(space) is { Length: > 0 } prefix ? $"{prefix}.{Text(name)}" : Text(name);

        static (EntityHandle, StringHandle, StringHandle) PartsOf(TypeReference other) =>
            (other.ResolutionScope, other.Namespace, other.Name);
    }

    /// <summary>The assembly that declares a type or member.</summary>
    public string AssemblyOf(EntityHandle handle) =>
        ScopeOf(handle) is { Kind: HandleKind.AssemblyReference } scope
            ? Text(Metadata.GetAssemblyReference((AssemblyReferenceHandle)scope).Name)
            : Name;

    /// <summary>Whether a piece refers to a type, or a member of one, in another file of its assembly.</summary>
    public bool IsInOtherFile(EntityHandle handle) => IsPiece && ScopeOf(handle).Kind == HandleKind.ModuleReference;

    EntityHandle ScopeOf(EntityHandle handle)
    {
        var scope = OwnerOf(handle);
        while (scope.Kind == HandleKind.TypeReference && !scope.IsNil)
            scope = Metadata.GetTypeReference((TypeReferenceHandle)scope).ResolutionScope;
        return scope;
    }

    /// <summary>The definitions and references of all types in a signature.</summary>
    public List<EntityHandle> TypesIn(BlobHandle signature, bool isType = false)
    {
        List<EntityHandle> types = [];
        Signatures.Rewrite(Metadata.GetBlobReader(signature), isType, type =>
        {
            types.Add(type);
            return type;
        });
        return types;
    }

    /// <summary>The bytes behind a constant array. Null for any other field.</summary>
    public byte[]? DataOf(EntityHandle handle)
    {
        if (handle.Kind != HandleKind.FieldDefinition)
            return null;
        var field = Metadata.GetFieldDefinition((FieldDefinitionHandle)handle);
        if (!field.Attributes.HasFlag(FieldAttributes.HasFieldRVA))
            return null;
        // C# gives a few bytes the type of a number.
        var size = (SignatureTypeCode)Metadata.GetBlobContent(field.Signature)[1] switch
        {
            SignatureTypeCode.Byte or SignatureTypeCode.SByte => 1,
            SignatureTypeCode.Int16 => 2,
            SignatureTypeCode.Int32 => 4,
            SignatureTypeCode.Int64 => 8,
            _ when TypesIn(field.Signature) is [{ Kind: HandleKind.TypeDefinition } holder] => Metadata
                .GetTypeDefinition((TypeDefinitionHandle)holder)
                .GetLayout()
                .Size,
            _ => throw new Refusal($"{Name} holds data in a form that cannot be patched"),
        };
        return [.. Pe.GetSectionData(field.GetRelativeVirtualAddress()).GetContent(0, size)];
    }

    public ReadOnlySpan<byte> ContentOf(ManifestResource resource)
    {
        var start = Pe.GetSectionData(
            Pe.PEHeaders.CorHeader!.ResourcesDirectory.RelativeVirtualAddress + (int)resource.Offset
        );
        return start.GetContent(4, start.GetReader().ReadInt32()).AsSpan();
    }

    /// <summary>The source position of the code at an offset, if the symbols have one at or before it.</summary>
    public (string File, int Line)? PositionOf(MethodDefinitionHandle method, int offset, int notBefore = 0)
    {
        if (Symbols is not { } pdb)
            return null;
        var points = pdb.GetMethodDebugInformation(method)
            .GetSequencePoints()
            .Where(point => !point.IsHidden && point.Offset >= notBefore && point.Offset <= offset)
            .ToList();
        return points.Count == 0
            ? null
            : (pdb.GetString(pdb.GetDocument(points[^1].Document).Name), points[^1].StartLine);
    }

    /// <summary>The place of a method's file in the order of compilation. Zero for code that has no source.</summary>
    public int FileIndexOf(MethodDefinitionHandle method) =>
        Symbols
            ?.GetMethodDebugInformation(method)
            .GetSequencePoints()
            .Select(point => MetadataTokens.GetRowNumber(point.Document))
            .FirstOrDefault()
        ?? 0;

    [GeneratedRegex(@"(?<=@)\d+(-\d+)?|(?<= at line )\d+|(?<= #)\d+")]
    private static partial Regex Position();

    [GeneratedRegex(@"(?<=@)\d{1,9}")]
    private static partial Regex Line();
}
