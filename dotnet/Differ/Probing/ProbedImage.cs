using System.Reflection.PortableExecutable;

namespace Fslive.Differ;

/// <summary>
/// An image whose methods record being run. The new code and metadata go behind the old, so tokens, resources and
/// constant data stay where they are. It needs nothing else, and so also runs in a process that a test starts.
/// </summary>
sealed class ProbedImage
{
    // The test host looks for these.
    const string HitsField = "<probe hits>";
    const string HookField = "<probe hook>";

    public readonly CodeUnits Units;
    public readonly byte[] Bytes;
    public readonly ProbeTokens Tokens;

    /// <summary>The size of its array of hits.</summary>
    public readonly int Capacity;

    readonly Image image;
    readonly Dictionary<MethodDefinitionHandle, ProbedOffsets> offsets = [];
    readonly SectionHeader section;

    public ProbedImage(CodeUnits units, int capacity)
    {
        (Units, image, Capacity) = (units, units.Image, capacity);
        var headers = image.Pe.PEHeaders;
        if (
            !headers.CorHeader!.Flags.HasFlag(CorFlags.ILOnly)
            || headers.CorHeader.ManagedNativeHeaderDirectory.Size > 0
        )
            throw new Refusal($"{image.Name} holds native code");
        // The headers have no room for another section, so the last one grows.
        section = headers.SectionHeaders[^1];
        var (rows, added) = (new MetadataRows(image), new BlobBuilder(1 << 16));
        Tokens = DeclareProbes(rows, added);
        foreach (var unit in units.All)
        {
            var body = image.BodyOf(unit.Method)!;
            var probed = new ProbedBody(body, unit, Tokens, IsBracketed(image, unit.Method));
            offsets[unit.Method] = probed.Offsets;
            rows.Addresses[MetadataTokens.GetRowNumber(unit.Method)] = NextAddress(added);
            probed.WriteTo(added, body.Block);
        }
        var metadata = NextAddress(added);
        rows.WriteTo(added);
        Bytes = Join(added, metadata, NextAddress(added) - metadata);
        image.Forget();
    }

    /// <summary>What such a method runs counts as start-up code, whichever test set it off.</summary>
    public static bool IsBracketed(Image image, MethodDefinitionHandle method) =>
        image.Metadata.GetMethodDefinition(method) is var definition
        && image.Metadata.StringComparer.Equals(definition.Name, ".cctor")
        && !image.IsClosure(definition.GetDeclaringType());

    public Messages.Position? PositionOf(MethodDefinitionHandle method, int offset)
    {
        if (image.Symbols is not { } symbols || !offsets.TryGetValue(method, out var moved))
            return null;
        var old = symbols
            .GetMethodDebugInformation(method)
            .GetSequencePoints()
            .LastOrDefault(point => moved.Of(point.Offset) <= offset);
        return image.PositionOf(method, old.Offset) is var (file, line) ? new(file, line) : null;
    }

    public void WriteTo(string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, Bytes);
        if (image.Symbols is not { } symbols)
            return;
        // The runtime prefers this file to symbols that the image embeds.
        using var output = File.Create(Path.ChangeExtension(path, ".pdb"));
        MovedSymbols
            .Of(symbols, (method, offset) => offsets.TryGetValue(method, out var moved) ? moved.Of(offset) : offset)
            .WriteContentTo(output);
    }

    int NextAddress(BlobBuilder added)
    {
        added.Align(4);
        return section.VirtualAddress + section.SizeOfRawData + added.Count;
    }

    ProbeTokens DeclareProbes(MetadataRows rows, BlobBuilder added)
    {
        var metadata = image.Metadata;
        var root = metadata.TypeReferences.FirstOrDefault(type => image.TypeNameOf(type) == "System.Object");
        if (root.IsNil)
            throw new Refusal($"{image.Name} does not refer to System.Object");
        var (firstField, firstMethod) = (rows.CountOf(TableIndex.Field) + 1, rows.CountOf(TableIndex.MethodDef) + 1);
        const TypeAttributes staticClass =
            TypeAttributes.Abstract | TypeAttributes.Sealed | TypeAttributes.BeforeFieldInit;
        if (image.IsPiece || !CanHoldProbes(metadata.TypeDefinitions.Last()))
            rows.Add(
                TableIndex.TypeDef,
                (int)staticClass,
                rows.Text("<PrivateImplementationDetails$Probes>"),
                0,
                CodedIndex.TypeDefOrRefOrSpec(root),
                firstField,
                firstMethod
            );
        var scope = CodedIndex.ResolutionScope(metadata.GetTypeReference(root).ResolutionScope);
        var element = rows.Add(TableIndex.TypeRef, scope, rows.Text("Byte"), rows.Text("System"));
        var hits = Field(HitsField, SignatureTypeCode.SZArray, SignatureTypeCode.Byte);
        var hook = Field(HookField, SignatureTypeCode.IntPtr);
        byte[] takesNumber = [0, 1, (byte)SignatureTypeCode.Void, (byte)SignatureTypeCode.Int32];
        var call = rows.Add(TableIndex.StandAloneSig, rows.Blob(takesNumber));
        Method(
            ".cctor",
            MethodAttributes.SpecialName | MethodAttributes.RTSpecialName,
            Bodies.ActionSignature,
            [.. With(ILOpCode.Ldc_i4, Capacity), .. With(ILOpCode.Newarr, element), .. With(ILOpCode.Stsfld, hits)]
        );
        byte[] callHook = [(byte)ILOpCode.Ldarg_0, .. With(ILOpCode.Ldsfld, hook), .. With(ILOpCode.Calli, call)];
        byte[] ifHooked = [.. With(ILOpCode.Ldsfld, hook), .. With(ILOpCode.Brfalse, callHook.Length)];
        return new(hits, Method("<probe mark>", default, takesNumber, [.. ifHooked, .. callHook]));

        int Field(string name, params SignatureTypeCode[] type) =>
            rows.Add(
                TableIndex.Field,
                (int)(FieldAttributes.Static | FieldAttributes.Assembly),
                rows.Text(name),
                rows.Blob([(byte)SignatureKind.Field, .. type.Select(code => (byte)code)])
            );

        int Method(string name, MethodAttributes flags, byte[] signature, byte[] il)
        {
            var address = NextAddress(added);
            Bodies.Write(added, [.. il, (byte)ILOpCode.Ret], 2, 0, false, []);
            flags |= MethodAttributes.Static | MethodAttributes.Assembly;
            return rows.Add(
                TableIndex.MethodDef,
                address,
                0,
                (int)flags,
                rows.Text(name),
                rows.Blob(signature),
                rows.CountOf(TableIndex.Param) + 1
            );
        }

        static byte[] With(ILOpCode code, int operand) => [(byte)code, .. BitConverter.GetBytes(operand)];
    }

    /// <summary>New members belong to the last type. If the compiler's own will do, a test that lists types sees no other.</summary>
    bool CanHoldProbes(TypeDefinitionHandle handle) =>
        image.Metadata.GetTypeDefinition(handle) is var type
        && image.TypeNameOf(handle).StartsWith("<StartupCode$", StringComparison.Ordinal)
        && !type.IsNested
        && !type.GetMethods().Any(method => image.NameOf(method) == ".cctor");

    byte[] Join(BlobBuilder added, int metadataAddress, int metadataSize)
    {
        var headers = image.Pe.PEHeaders;
        var (size, optional) = (section.SizeOfRawData + added.Count, headers.PEHeader!);
        var bytes = new byte[section.PointerToRawData + RoundUp(size, optional.FileAlignment)];
        var oldEnd = section.PointerToRawData + section.SizeOfRawData;
        image.Bytes.AsSpan(0, oldEnd).CopyTo(bytes);
        added.ToArray().CopyTo(bytes, oldEnd);

        // Offsets in the section header, the optional header and the runtime's header (ECMA-335 II.25).
        var entry =
            headers.PEHeaderStartOffset
            + headers.CoffHeader.SizeOfOptionalHeader
            + 40 * (headers.SectionHeaders.Length - 1);
        Set(entry + 8, size);
        Set(entry + 16, RoundUp(size, optional.FileAlignment));
        Set(entry + 36, (int)(section.SectionCharacteristics & ~SectionCharacteristics.MemDiscardable));
        Set(headers.PEHeaderStartOffset + 56, RoundUp(section.VirtualAddress + size, optional.SectionAlignment));
        var certificates = headers.PEHeaderStartOffset + (optional.Magic == PEMagic.PE32 ? 128 : 144);
        Array.Clear(bytes, certificates, 8);
        Set(headers.CorHeaderStartOffset + 8, metadataAddress);
        Set(headers.CorHeaderStartOffset + 12, metadataSize);
        return bytes;

        void Set(int offset, int value) => BitConverter.TryWriteBytes(bytes.AsSpan(offset), value);

        static int RoundUp(int value, int step) => (value + step - 1) / step * step;
    }
}
