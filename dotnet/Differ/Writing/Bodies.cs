namespace Fslive.Differ;

/// <summary>Rewrites method bodies with live tokens. A token is always four bytes, so no offset moves.</summary>
sealed class Bodies(Image image, Tokens tokens)
{
    static readonly byte[] FillSignature =
    [
        0,
        2,
        (byte)SignatureTypeCode.Void,
        (byte)SignatureTypeCode.Object,
        (byte)SignatureTypeCode.String,
    ];

    /// <summary>That of <c>static void ()</c>.</summary>
    public static readonly byte[] ActionSignature = [0, 0, (byte)SignatureTypeCode.Void];

    readonly Dictionary<int, int> strings = [];

    public byte[] Translate(Body body)
    {
        byte[] il = [.. body.Il];
        var fillsArray = false;
        foreach (var use in body.Tokens)
        {
            int token;
            if (fillsArray)
                (token, fillsArray) = (MetadataTokens.GetToken(tokens.SupportMethod("Fill", FillSignature)), false);
            else if (use.Code == ILOpCode.Ldstr)
                token = UserString(use.Number);
            else if (image.DataOf(use.Entity) is not { } data)
                token = MetadataTokens.GetToken(tokens[use.Entity]);
            else if (tokens.DataField(data, use.Entity) is { IsNil: false } field)
                token = MetadataTokens.GetToken(field);
            else
            {
                // The runtime can miss added field data, so "ldtoken; call InitializeArray" becomes "ldstr; call Fill".
                if (use.Code != ILOpCode.Ldtoken)
                    throw new Refusal($"{image.Name} holds data in a form that cannot be patched");
                il[use.Start] = (byte)ILOpCode.Ldstr;
                (token, fillsArray) = (MetadataTokens.GetToken(tokens.UserString(Convert.ToBase64String(data))), true);
            }
            BitConverter.TryWriteBytes(il.AsSpan(use.Operand), token);
        }
        return il;
    }

    public Print PrintOf(Body body, byte[] il)
    {
        var print = Tokens.KeyOf(tokens[body.Block.LocalSignature]).And(il);
        foreach (var region in body.Block.ExceptionRegions)
        foreach (var word in WordsOf(region))
            print = print.And(word);
        return print;
    }

    public byte[] Encode(byte[] il, MethodBodyBlock? original = null, IEnumerable<ExceptionRegion>? only = null)
    {
        var encoded = new BlobBuilder();
        Write(
            encoded,
            il,
            original?.MaxStack ?? 1,
            original is null || original.LocalSignature.IsNil
                ? 0
                : MetadataTokens.GetToken(tokens[original.LocalSignature]),
            original?.LocalVariablesInitialized == true,
            [.. (only ?? original?.ExceptionRegions ?? []).SelectMany(WordsOf)]
        );
        return encoded.ToArray();
    }

    /// <summary>With the large forms of the header and of the exception clauses (ECMA-335 II.25.4).</summary>
    public static void Write(BlobBuilder output, byte[] il, int maxStack, int locals, bool zeroesLocals, int[] regions)
    {
        output.WriteUInt16((ushort)(0x3003 | (regions.Length > 0 ? 0x08 : 0) | (zeroesLocals ? 0x10 : 0)));
        output.WriteUInt16((ushort)maxStack);
        output.WriteInt32(il.Length);
        output.WriteInt32(locals);
        output.WriteBytes(il);
        if (regions.Length == 0)
            return;
        output.Align(4);
        output.WriteInt32(0x41 | (4 + 4 * regions.Length) << 8);
        foreach (var word in regions)
            output.WriteInt32(word);
    }

    public static byte[] WithToken(ILOpCode code, EntityHandle operand) =>
        [(byte)code, .. BitConverter.GetBytes(MetadataTokens.GetToken(operand))];

    int[] WordsOf(ExceptionRegion region) =>
        [
            (int)region.Kind,
            region.TryOffset,
            region.TryLength,
            region.HandlerOffset,
            region.HandlerLength,
            region.Kind == ExceptionRegionKind.Catch
                ? MetadataTokens.GetToken(tokens[region.CatchType])
                : Math.Max(region.FilterOffset, 0),
        ];

    int UserString(int token)
    {
        if (strings.TryGetValue(token, out var known))
            return known;
        var source = MetadataTokens.UserStringHandle(token);
        return strings[token] = MetadataTokens.GetToken(
            tokens.UserString(image.Metadata.GetUserString(source), source)
        );
    }
}
